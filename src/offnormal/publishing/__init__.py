"""Turn chapters into a book: execute them, set their pages, and build HTML and PDF."""

FOR_PHONES = "image/x-narrow-png"  # the kind of output that holds a figure's narrow form
PDF_NAME = "off-the-normal"


class BookError(RuntimeError):
    """The book, or a chapter, could not be made. The message says where and why."""
