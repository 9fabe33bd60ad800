// The flood example, against the same story worked out without any simulator. Times are in minutes.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { csvRows, fromRoot, read, rise, scratch } from './testing/command.js';
import { skip } from './testing/python.js';

const EXAMPLE = fromRoot('examples/flood');
const DEFAULTS = { decisionMinutes: 5, gateMinutes: 40, buses: 3, desks: 1, minutes: 1 };
const CELLS = { gauge: '1,1', mill: '0,9', farm: '8,1', chapel: '8,7', town: '4,15', gate: '4,12' };
const HAMLETS = { mill: [50, 9], farm: [35, 14], chapel: [70, 11] };

/** When the water reaches each place: its shortest path from the breach. */
function flood(isGateShut) {
  const map = [...read(EXAMPLE, 'polder.ma').matchAll(/initialRowValue : \d (\d+)/g)].map(([, row]) => row);
  const arrivals = new Map([['0,0', 0]]);
  const visit = (row, column) => {
    for (const [r, c] of [
      [row - 1, column],
      [row + 1, column],
      [row, column - 1],
      [row, column + 1],
    ]) {
      const time = arrivals.get(`${row},${column}`) + ({ 0: 10, 2: 3 }[map[r]?.[c]] ?? Infinity);
      if ((isGateShut && `${r},${c}` === CELLS.gate) || time >= (arrivals.get(`${r},${c}`) ?? Infinity)) continue;
      arrivals.set(`${r},${c}`, time);
      visit(r, c);
    }
  };
  visit(0, 0);
  return Object.fromEntries(Object.entries(CELLS).map(([place, cell]) => [place, arrivals.get(cell)]));
}

/** Each load goes to the first bus that is free, and its people queue for the desks in order of arrival. */
function evacuate(start, { buses, desks, minutes }) {
  const waiting = Object.entries(HAMLETS).flatMap(([hamlet, [people, drive]]) =>
    Array.from({ length: Math.ceil(people / 30) }, (_, i) => ({
      hamlet,
      drive,
      people: Math.min(30, people - 30 * i),
    })),
  );
  const [onRoad, done, deskFree] = [[], [], Array(desks).fill(0)];
  const send = (time) => {
    const load = waiting.shift();
    if (load) onRoad.push({ ...load, boarded: time + load.drive + 5, back: time + 2 * load.drive + 5 });
  };
  for (let bus = 0; bus < buses; bus++) send(start);
  while (onRoad.length > 0) {
    const trip = onRoad.sort((a, b) => a.back - b.back).shift();
    for (let person = 0; person < trip.people; person++) {
      deskFree.sort((a, b) => a - b);
      trip.released = deskFree[0] = Math.max(deskFree[0], trip.back) + minutes;
    }
    done.push(trip);
    send(trip.released);
  }
  return done;
}

function expectedReports(settings) {
  const open = flood(false);
  const water = flood(open.gauge + settings.gateMinutes < open.gate);
  const trips = evacuate(water.gauge + settings.decisionMinutes, settings);
  const reports = Object.keys(HAMLETS).map((place) => {
    const late = trips.filter(({ hamlet, boarded }) => hamlet === place && boarded > water[place]);
    return [water[place], `${place} floods with ${late.reduce((sum, { people }) => sum + people, 0)} people left`];
  });
  if (water.town) reports.push([water.town, 'the town floods']);
  reports.push([Math.max(...trips.map(({ released }) => released)), 'all 155 people are sheltered']);
  return reports.sort((a, b) => a[0] - b[0]);
}

for (const [name, changes, story] of [
  ['as shipped, people are left at the chapel', {}, /chapel floods with [1-9]/],
  [
    'a second desk saves them, but a late crew loses the town',
    { desks: 2, gateMinutes: 70 },
    /town floods.*chapel floods with 0/,
  ],
]) {
  test(`flood: ${name}`, { skip }, async (t) => {
    const folder = scratch(t);
    fs.cpSync(EXAMPLE, folder, { recursive: true });
    const xml = read(EXAMPLE, 'flood.xml').replace(/(?<=Name="(\w+)">)\d+/g, (value, key) => changes[key] ?? value);
    fs.writeFileSync(path.join(folder, 'flood.xml'), xml);
    const { status, stdout, stderr } = await rise(folder, 'run', 'flood.xml', '--out', 'out');
    assert.equal(status, 0, stderr);
    assert.match(stdout, /4 domains, exact profile/);
    const minutesOf = (time) =>
      time.split(':').reduce((sum, field, i) => sum + field * [60, 1, 1 / 60, 1 / 60_000][i], 0);
    const rows = csvRows(read(folder, 'out/events.csv')).filter((row) => row[3] === 'report');
    const reports = rows.map((row) => [minutesOf(row[0]), row[6]]);
    assert.deepEqual(reports, expectedReports({ ...DEFAULTS, ...changes }));
    assert.match(reports.join(), story);
    assert.equal(/with [1-9]/.test(reports.join()), !changes.desks);
  });
}
