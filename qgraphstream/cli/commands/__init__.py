"""Each module here adds its commands to the groups in ``_app`` when it is imported.

They import the library inside their functions, so that ``--help`` loads neither NumPy nor JAX.
"""
