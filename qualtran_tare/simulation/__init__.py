"""Running a bloq's gates on a sparse state: `simulate_block`."""
