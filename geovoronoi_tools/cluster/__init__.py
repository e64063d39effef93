"""Jobs larger than memory, tile by tile on dask.distributed, with the answer of one machine.

Workers first sort the input into small blocks on disk (`store`). Each tile then loads the blocks
round it, and more only where one of its circles is not yet proved empty (`halo`).
"""
