from ._program import sketch_program as sketch_program
