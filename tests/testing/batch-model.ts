import { configuration, csvRows, read, scratch } from './command.js';

const DIE = `import fs from 'node:fs';
import { atomic } from 'rise-gateway/devs-soa';
// State outside the model would carry over if two runs shared a process.
let runs = 0;
export default atomic({
  inputs: ['in'], outputs: ['roll', 'runs'],
  state: ({ params }) => {
    if (params.sides === '0') throw new Error('a die needs sides');
    while (params.sides === 'spin');
    if (process.env.STALL) { console.log('stalled'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0); }
    return { isDue: false, runs: ++runs, bonus: Number(fs.readFileSync(new URL('bonus.txt', import.meta.url))) };
  },
  timeAdvance: ({ isDue }) => (isDue ? 0 : Infinity),
  output: ({ runs, bonus }, { params, random }) => ({ runs, roll: bonus + Math.floor(random() * params.sides) }),
  internal: (state) => ({ ...state, isDue: false }),
  external: (state) => ({ ...state, isDue: true }),
});`;

/** A program that sends the seed that it was given, once. */
const SEED = `while read -r line; do case $line in
  *start*) echo '{"next":"0"}' ;;
  *output*) echo '{"events":[{"port":"seed","value":"'$RISE_SEED'"}]}' ;;
  *) echo '{"next":null}' ;;
esac; done`;

/** A CD++ clock at random intervals makes a DEVS/SOA die roll. The die reads a file that nothing names. */
export function batchModel(t) {
  const domains = [
    '<Domain URI="clock" Type="DCDpp" Model="clock.ma"><Param Name="g.mean">1</Param></Domain>',
    '<Domain URI="die" Type="DEVSSOA" Model="die.mjs"><Param Name="sides">6</Param></Domain>',
    '<Domain URI="echo" Type="process" Command="sh seed.sh"/>',
  ];
  return scratch(t, {
    'die.mjs': DIE,
    'seed.sh': SEED,
    'bonus.txt': '100',
    'clock.ma':
      '[top]\ncomponents : g@Generator\nout : tick\nlink : out@g tick\n[g]\ndistribution : exponential\nmean : 1\n',
    'c.xml': configuration(domains, ['clock.tick die.in', 'echo.seed die.in'], '<TimeOp>00:10:00:000</TimeOp>'),
  });
}

/** A table's rows as objects. */
export function tableIn(...names) {
  const [header, ...rows] = csvRows(read(...names));
  return rows.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
}
