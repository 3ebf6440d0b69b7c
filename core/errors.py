"""The errors that a user can cause. Each message gives the cause and the remedy, on one line."""


class DotsError(Exception):
    """Something that the user can put right."""


class MeshError(DotsError, ValueError):
    """A mesh, or a mesh file, that cannot be used."""


class DensityError(DotsError, ValueError):
    """A density, or a density file, that cannot be used."""


class ChoiceNeededError(DensityError):
    """Values that can be used once the user has made a choice. The message ends before saying how."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option
        """The argument of `read_density` that settles it."""

    def advising(self, how: str) -> str:
        """The whole message, since Python and the command line spell a choice differently."""
        return f"{self}, with {how}."


class UnbalancedPiecesError(DensityError):
    """Separate pieces of a surface hold unequal mass at the two ends."""


class SettingsError(DotsError, ValueError):
    """A setting outside its range."""


class ProblemTooLargeError(DotsError):
    """Work that would not fit in the free memory."""


class ProjectError(DotsError, ValueError):
    """A project file that cannot be opened."""


class OutputError(DotsError):
    """A file that cannot be written."""


class GraphicsError(DotsError):
    """No usable display or OpenGL."""
