from repmatch.lessons import confounding, draw, hidden_bias, overlap, shapes, speed, targets


def nudge(app, key):
    app.main.get_by_role("slider").first.press(key)
    app.settle()


def test_a_class_is_led_through_every_lesson_and_sees_the_librarys_numbers(app):
    app.open("Learn")
    nudge(app, "ArrowRight")
    app.sees(confounding.confounding(0.7, seed=1).takeaway)
    app.click("Draw a new sample")
    app.sees(confounding.confounding(0.7, seed=2).takeaway)

    for address, expected in (
        ("template-matching", shapes.shapes(1, seed=2)),
        ("whose-effect", targets.whose_effect("The tutored", 8, seed=1)),
        ("overlap", overlap.overlap(3)),
        ("hidden-bias", hidden_bias.hidden_bias(3.25, seed=2)),
        ("why-it-is-fast", speed.programs("Two", 80)),
    ):
        app.click("Next:")
        assert app.page.url.endswith(f"/Learn?lesson={address}")
        nudge(app, "ArrowRight")
        app.sees(expected.takeaway)
        assert app.main.locator(".js-plotly-plot").count() == 2

    app.tick("The paper's three")
    assert [row[-2:] for row in app.table("LP value")[1:]] == [["0", "2"], ["0", "2"]]

    app.click("Next:")
    assert app.page.url.endswith("/Learn?lesson=the-draw")
    app.sees(draw.draws(50, seed=2).takeaway)


def test_an_address_opens_its_lesson(app):
    app.open("Learn?lesson=overlap").sees("The largest template has")
    app.tick("5 · Hidden bias")
    assert app.page.url.endswith("lesson=hidden-bias")
    app.open("Learn?lesson=2").sees("Can you find them by eye?")
    app.open("Learn?lesson=mistyped").sees("The unadjusted comparison says")
