// Life, as a model and as a plain loop, so that one can be held against the other.

/** A torus with 40% of its cells alive, from a Lehmer generator. */
export function lifeCells(size: number): Uint8Array {
  let state = 12345;
  return Uint8Array.from({ length: size * size }, () => {
    state = (state * 48271) % (2 ** 31 - 1);
    return state % 100 < 40 ? 1 : 0;
  });
}

/** Life as a CD++ model, with a generation every 100 ms. */
export function lifeModel(size: number, cells: Uint8Array): string {
  const row = (i: number): string => `initialRowValue : ${i} ${cells.subarray(i * size, (i + 1) * size).join('')}`;
  return `[top]
components : life
[life]
type : cell
dim : (${size},${size})
delay : transport
defaultDelayTime : 100
border : wrapped
neighbors : (-1,-1) (-1,0) (-1,1) (0,-1) (0,0) (0,1) (1,-1) (1,0) (1,1)
localTransition : rules
initialValue : 0
${Array.from({ length: size }, (_, i) => row(i)).join('\n')}
[rules]
rule : 1 100 { (0,0) = 1 and (trueCount = 3 or trueCount = 4) }
rule : 1 100 { (0,0) = 0 and trueCount = 3 }
rule : 0 100 { t }
`;
}

/** Life as one would write it without a simulator. `observe` sees each generation after the first. */
export function plainLife(
  size: number,
  start: Uint8Array,
  generations: number,
  observe?: (cells: Uint8Array, generation: number) => void,
) {
  let cells = start.slice();
  let next = start.slice();
  let changes = 0;
  for (let generation = 0; generation < generations; generation++) {
    for (let y = 0; y < size; y++) {
      const up = ((y + size - 1) % size) * size;
      const row = y * size;
      const down = ((y + 1) % size) * size;
      for (let x = 0; x < size; x++) {
        const left = x === 0 ? size - 1 : x - 1;
        const right = x === size - 1 ? 0 : x + 1;
        const above = cells[up + left] + cells[up + x] + cells[up + right];
        const below = cells[down + left] + cells[down + x] + cells[down + right];
        const around = above + below + cells[row + left] + cells[row + right];
        const alive = around === 3 || (around === 2 && cells[row + x] === 1) ? 1 : 0;
        changes += alive ^ cells[row + x];
        next[row + x] = alive;
      }
    }
    [cells, next] = [next, cells];
    observe?.(cells, generation + 1);
  }
  return { cells, changes };
}
