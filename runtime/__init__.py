"""What every layer needs, none of it specific to inventory routing.

- `errors`, `validation`, `notices` and `progress` tell the user what is wrong and how far the work has come.
- `interrupts` turns Ctrl-C into a request to stop.
- `compiled` has the decorators that compile kernels with numba, `inner_kernels` makes that compilation quicker, and
  `first_use` spreads it over the cores. `kernel_cache` keeps the machine code on disk.
- `rng` draws random numbers inside kernels.
- `backups` keeps copies of files that are about to be replaced, and `cache` says where the cache is.
- `folders` finds out whether a folder can be written to.
- `frames` turns DataFrames into plain values, and rounds quantities for sheets.
- `garbage` pauses the garbage collector.
"""
