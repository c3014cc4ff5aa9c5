from repmatch.ui.frame.messages import shown_errors
from repmatch.ui.frame.page import page
from repmatch.ui.learn.lesson_frame import choose_lesson, offer_next
from repmatch.ui.learn.lessons import LESSONS

with page("Learn"):
    lesson = choose_lesson(LESSONS)
    with shown_errors():
        lesson.teach()
    offer_next(LESSONS, lesson)
