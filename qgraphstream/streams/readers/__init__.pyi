from ._open import is_file as is_file
from ._open import open_edges as open_edges
from ._reader import EdgeBlock as EdgeBlock
from ._reader import EdgeReader as EdgeReader
from ._reader import ReadOptions as ReadOptions
from ._reader import describe_drops as describe_drops
from ._write import write_stream as write_stream
