from . import sketch as sketch
from . import streams as streams
from ._errors import InputError as InputError
from .streams import EdgeStream as EdgeStream
from .streams import read as read
