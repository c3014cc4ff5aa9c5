"""The page frame, each visitor's state and the widgets that pages share."""
