/** What a model may ask for. docs/cdpp.md states each of these. */
export const LIMITS = {
  /** Bytes in one model, macro, event or data file. */
  fileBytes: 256 * 2 ** 20,
  /** Characters that macros add to a model. */
  macroCharacters: 16 * 2 ** 20,
  /** Coupled models inside one another. */
  couplingDepth: 200,
  /** Atomics, spaces and coupled models. A section may be used more than once, so they can multiply. */
  components: 200_000,
  /** Cells in all the spaces of a model. */
  cells: 25_000_000,
  /** Values that a space stores: its cells and the margin that their neighbourhoods reach, times ports and variables. */
  storedValues: 250_000_000,
  dimensions: 16,
  /** Parentheses, calls and changes of logical operator inside one another. */
  expressionDepth: 200,
  /** Different tuples that one space has held. */
  tuples: 4_000_000,
  /** Processes that one model is split over. */
  partitions: 64,
  /** Rounds at one time, unless the run sets another limit. */
  rounds: 100_000,
} as const;

export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');
