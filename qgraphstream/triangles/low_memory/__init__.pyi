from ._estimate import estimate_from_file as estimate_from_file
from ._file import EdgeFile as EdgeFile
from ._job import sketch_file as sketch_file
