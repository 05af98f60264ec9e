"""The library's exceptions. Callers need only the first."""


class HingewatchError(Exception):
    """Bad input. The message names the cause, and is fit to show to the user."""


class NoRecordsError(HingewatchError):
    """A sound file that holds no acceleration. Inside a folder or a zip file it is passed over."""
