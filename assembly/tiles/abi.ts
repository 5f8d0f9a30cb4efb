// What the tile kernels and their callers agree on.

/** The columns of B that are multiplied at a time. */
export const PANEL_DEPTH = 256;
/** The widest build's. The others use part of it. */
export const PANEL_COLUMNS = 8;
export const PANEL_BYTES = PANEL_DEPTH * PANEL_COLUMNS * 8;
/** What `setScratch` must be given: a panel, and a block of C. */
export const SCRATCH_BYTES = PANEL_BYTES + 4 * PANEL_COLUMNS * 8;
