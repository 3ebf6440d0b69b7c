# The public interface: editors and type checkers read it, and so does __init__.py.

from core.errors import DensityError as DensityError
from core.errors import DotsError as DotsError
from core.errors import DotsWarning as DotsWarning
from core.errors import GraphicsError as GraphicsError
from core.errors import MeshError as MeshError
from core.errors import ObstacleError as ObstacleError
from core.errors import OutputError as OutputError
from core.errors import ProblemTooLargeError as ProblemTooLargeError
from core.errors import ProjectError as ProjectError
from core.errors import SettingsError as SettingsError
from core.errors import UnbalancedPiecesError as UnbalancedPiecesError
from core.errors import WalledOffError as WalledOffError
from core.geometry.mesh import Mesh as Mesh
from core.io.readers.density_file import read_density as read_density
from core.io.readers.density_file import read_series as read_series
from core.io.readers.mesh_file import load_mesh as load_mesh
from core.io.writers.density_file import write_density as write_density
from core.series.distances.all_pairs import distance_table as distance_table
from core.series.distances.all_pairs import distances as distances
from core.series.distances.table import DistanceTable as DistanceTable
from core.series.distances.table import TableProgress as TableProgress
from core.series.sequence import SequenceSolution as SequenceSolution
from core.series.sequence_solver import SequenceProgress as SequenceProgress
from core.series.sequence_solver import solve_sequence as solve_sequence
from core.transport.progress import Progress as Progress
from core.transport.solution import Solution as Solution
from core.transport.solution import Status as Status
from core.transport.solver import Solver as Solver
from core.transport.solver import solve as solve
from dots_viewer.model.camera import Camera as Camera
from dots_viewer.model.gallery import examples as examples
from dots_viewer.model.gallery import load_example as load_example
from dots_viewer.model.look import Look as Look
from dots_viewer.model.project import Project as Project
from dots_viewer.model.project_file import load_project as load_project
from dots_viewer.model.project_file import save_project as save_project
from dots_viewer.render.data_export import export_data as export_data
from dots_viewer.render.distance_export import save_distances as save_distances
from dots_viewer.render.figure import save_figure as save_figure
from dots_viewer.render.movie import save_movie as save_movie
from dots_viewer.render.picture import save_picture as save_picture
from dots_viewer.render.residual_figure import save_residuals as save_residuals
from dots_viewer.showing import show as show

__version__: str
