import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { formatProblem } from '../../schemas/problems.js';
import { toSeconds } from '../../schemas/time.js';
import { scratch } from '../../tests/testing/command.js';
import { csvType } from './domain-type.js';

function load(t, content, attributes = {}) {
  const folder = scratch(t, { 't.csv': content });
  return csvType.load({ uri: 'T', type: 'csv', folder, model: 't.csv', params: {}, file: 'c.xml', ...attributes });
}

function play(model) {
  const engine = model.start({});
  const events = [];
  for (let time = engine.nextTime(); time !== null; time = engine.nextTime()) {
    for (const { port, value } of engine.output(time)) events.push(`${toSeconds(time)} ${port}=${value}`);
    engine.transition(time, []);
  }
  return events;
}

const CLEAN = 'time,power,état\n0,0.5,on\n3600,,"a, ""b"""\n86400,1234.25,\n';
const EVENTS = ['0 power=0.5', '0 état=on', '3600 état=a, "b"', '86400 power=1234.25'];
const EUROPEAN = 'time;power;état\n0;0,5;on\n3600;;"a, ""b"""\n86400;1234,25;\n';
const withTimes = (heading, ...times) =>
  `${heading},power,état\n${times[0]},0.5,on\n${times[1]},,"a, ""b"""\n${times[2]},1234.25,\n`;

for (const [name, content, attributes] of [
  ['a clean file', CLEAN],
  ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['CR, and no last line break', CLEAN.trim().replaceAll('\n', '\r')],
  ['UTF-16 with tabs', Buffer.from(`\ufeff${EUROPEAN.replaceAll(';', '\t')}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(EUROPEAN, 'latin1')],
  ['a named encoding', Buffer.from(CLEAN.replace('é', '\x8e'), 'latin1'), { encoding: 'macintosh' }],
  ['bars', EUROPEAN.replaceAll(';', '|')],
  ['a separator line', `sep=~\n${EUROPEAN.replaceAll(';', '~')}`],
  ['blanks for a separator', 'time  power état\n0  0.5 on\n3600 "" "a, ""b"""\n  86400\t1234.25 ""\n'],
  ['quoted decimal commas', CLEAN.replace('0.5', '"0,5"').replace('1234.25', '"1234,25"')],
  ['thousands with commas', CLEAN.replace('1234.25', '"1,234.25"').replace('3600', '"3,600"')],
  ['thousands with points', EUROPEAN.replace('1234', '1.234').replace('3600', '3.600')],
  ['thousands with blanks', EUROPEAN.replace('1234', '1\u202f234')],
  ['thousands with apostrophes', CLEAN.replace('1234', "1'234")],
  ['a title', `Time series, hall 2,\nDate,2026-01-01,\n2026\n\n${CLEAN}`],
  ['facts above', `Start time,2026-01-01,\n\n${CLEAN.replace('time', 'when')}`],
  ['another table above', `latitude,longitude\n52.5,13.4\n\n${CLEAN}`],
  ['comments', `# time, power, state\n${CLEAN.replace('3600', '# a gap\n3600')}# end\n`],
  ['the header as a comment', `# ${CLEAN}`],
  ['blank rows and empty columns', `;;;\n${EUROPEAN.replaceAll('\n', ';;\n\n;;;;\n')}`],
  ['an empty first column', CLEAN.replace(/^(?=.)/gm, ',')],
  ['padded cells', EUROPEAN.replaceAll(';', ' ;\u00a0 ').replaceAll('\n', ' \n')],
  ['row numbers', withTimes(',time', '0,0', '1,3600', '2,86400')],
  ['a column that is left out', withTimes('time,#why', '0,a', '3600,', '86400,b')],
  ['a later time column', withTimes('#id,when', '#1,0', '#2,3600', '#3,86400'), { timeColumn: 'when' }],
  ['a row of units', withTimes('time', 0, 1, 24).replace('\n', '\nh,kW,\n')],
  ['a unit in the heading', withTimes('Time (min)', 0, 60, '1.44e3')],
  ['a unit in the name', withTimes('time_ms', 0, 3600000, 86400000)],
  ['TimeUnit', withTimes('n', 0, 2, 48), { timeUnit: '00:30:00:000' }],
  ['Unix seconds', withTimes('time', 1700000000, 1700003600, 1700086400), { start: '1700000000' }],
  ['RISE times', withTimes('time', '00:00:00:000', '1h', '24:00:00:000')],
  ['clock times', withTimes('time', '0:00', '01:00:00', '24:00')],
  ['ISO dates', withTimes('when', '2026-12-31', '2026-12-31T01:00:00.000', '2026-12-31 24:00')],
  ['zones', withTimes('time', '2026-12-31T00:00Z', '2026-12-31T06:30:00+05:30', '2026-12-31 19:00 -0500')],
  ['dates without a heading', withTimes('', '2026-12-31', '2026-12-31 01:00', '2027-01-01')],
  ['dates without marks', withTimes('time', '202612310000', '20261231T010000', '20270101')],
  ['dotted dates', withTimes('Datum', '01.02.2026 00:00', '1.2.26 1:00', '02.02.2026')],
  ['American dates', withTimes('time', '12/31/2026 12:00 AM', '12/31/2026 1:00\u202fAM', '1/1/2027 12 am')],
  ['noon', withTimes('time', '12/31/2026 12:00 PM', '12/31/2026 1:00 PM', '1/1/2027 12:00')],
  ['a day that only the last row shows', withTimes('time', '12/03/2026', '12/03/2026 01:00', '13/03/2026')],
  ['DateOrder', withTimes('time', '03/04/2026', '03/04/2026 01:00', '03/05/2026'), { dateOrder: 'MDY' }],
  ['month names', withTimes('time', '28-Feb-26', '"Saturday, February 28th, 2026 1:00 AM"', '1. März 2026')],
  [
    'dates of mail and of C',
    withTimes('time', '"31 Dec 2026 00:00 GMT"', 'Thu Dec 31 01:00:00 UTC 2026', '1 Jan 2027 1:00 CET'),
  ],
  ['a date and a time', withTimes('Date,Time', '31.12.2026,00:00', '31.12.2026,01:00', '31.12.2026,24:00')],
  ['a date and an hour', withTimes('Date,Hour', '2026-12-31,0', '2026-12-31,1', '2026-12-31,24')],
  ['a date in parts', withTimes('Month,Day,Year,Hour,Minute', '12,31,2026,0,0', '12,31,2026,1,0', '1,1,2027,0,0')],
  [
    'a date in parts after a counter',
    withTimes(',year,month,day,hour', '0,2026,2,28,5', '1,2026,2,28,6', '2,2026,3,1,5'),
  ],
  ['named parts', withTimes('j,m,d,u', '2026,2,28,5', '2026,2,28,6', '2026,3,1,5'), { timeColumn: 'j,m,d,u' }],
  [
    'parts and a clock time',
    withTimes('j,m,d,u', '2026,2,28,5:30', '2026,2,28,6:30', '2026,3,1,5:30'),
    { timeColumn: 'j,m,d,u' },
  ],
  [
    'a date, an hour and a minute',
    withTimes('d,h,m', '28.2.2026,5,9', '28.2.2026,6,9', '1.3.2026,5,9'),
    { timeColumn: 'd,h,m' },
  ],
  ['a colon after the date', withTimes('time(UTC)', '20261231:0010', '20261231:0110', '20270101:0010')],
  [
    'spans',
    withTimes('MTU', '1.2.2026 00:00 - 1.2.2026 01:00', '1.2.2026 01:00 - 02:00', '2026-02-02T00:00/2026-02-02T01:00'),
  ],
  ['a typical year', withTimes('time', '01/31/1996', '01/31/1996 01:00', '02/01/1990'), { year: '2025' }],
  ['a footer', `${CLEAN}\npower: at the meter\nTotal,1234.75,\n`, { lastLine: 5 }],
  ['markers for gaps', CLEAN.replace(',,', ',-999.0,').replace(',\n', ',NA\n'), { missing: ['NA', '-999'] }],
  ['facts as a table of one row', `Source,Time Zone,Elevation\nmast,-7,210\n${CLEAN}`],
  ["R's row names", withTimes('date', '"1",2026-12-31', '"2",2026-12-31 01:00', '"3",2027-01-01')],
  [
    "a logger's four lines",
    `TOA5,mast\n${withTimes('TIMESTAMP', '2026-12-31', '2026-12-31 01:00', '2027-01-01').replace('\n', '\nTS,kW,\n,Avg,Smp\n')}`,
  ],
  ['a time and a date', withTimes('Time,Date', '00:00,2026-12-31', '01:00,2026-12-31', '00:00,2027-01-01')],
]) {
  test(`${name} gives the clean file's events`, async (t) => {
    assert.deepEqual(play(await load(t, content, attributes)), EVENTS);
  });
}

const series = (...times) => `time,x\n${times.map((time) => `${time},1\n`).join('')}`;
const timesIn = async (...args) => play(await load(...args)).map((event) => Number.parseFloat(event));

test('Start is time 0, and rows before it are left out', async (t) => {
  const rows = series('2024-02-28T00:00+01:00', '2024-02-29T00:00+01:00', '2024-03-01T00:00+01:00');
  assert.deepEqual(await timesIn(t, rows, { start: '2024-02-28 23:00' }), [3600, 90000]);
  assert.deepEqual(await timesIn(t, series('08:00', '09:00'), { start: '00:00' }), [28800, 32400]);
});

test('a time zone undoes daylight saving', async (t) => {
  const autumn = ['01:30', '02:00', '02:30', '02:00', '02:30', '03:00'].map((clock) => `25.10.2026 ${clock}`);
  const berlin = { timeZone: 'Europe/Berlin' };
  assert.deepEqual(await timesIn(t, series(...autumn), berlin), [0, 1800, 3600, 5400, 7200, 9000]);
  assert.deepEqual(await timesIn(t, series('29.03.2026 01:00', '29.03.2026 03:00'), berlin), [0, 3600]);
  const hourly = series(...['00', '01', '01', '02'].map((hour) => `2026-11-01 ${hour}:00`));
  assert.deepEqual(await timesIn(t, hourly, { timeZone: 'America/New_York' }), [0, 3600, 7200, 10800]);
});

test('years are dates, and spans of seconds count from their starts', async (t) => {
  assert.deepEqual(await timesIn(t, 'Year,x\n2024,1\n2025,1\n'), [0, 366 * 86400]);
  assert.deepEqual(
    await timesIn(t, series('10:00:00 - 10:00:20', '10:00:00 - 10:00:30'), { repeatedTimes: true }),
    [0, 0],
  );
});

test('a long time keeps its nanoseconds', async (t) => {
  assert.equal((await load(t, series('31536000.000000001'))).start({}).nextTime(), 31_536_000_000_000_001n);
});

test('the last row of a long file settles its decimal mark and its encoding', async (t) => {
  const rows = Array.from({ length: 20_000 }, (_, time) => `${time};1,234\n`).join('');
  const firstOf = async (last) => play(await load(t, Buffer.from(`t;x\n${rows}${last}`, 'latin1')));
  assert.equal((await firstOf('20000;0,5\n'))[0], '0 x=1.234');
  const events = await firstOf('20000;0.5\n20001;\x80\n');
  assert.deepEqual([events[0], events.at(-1)], ['0 x=1234', '20001 x=€']);
});

test('seconds within a minute count, and are checked', async (t) => {
  const rows = ['00:58', '00:59', '01:07', '01:30'].map((end) => `2026-01-01 10:${end}`);
  assert.deepEqual(await timesIn(t, series(...rows)), [0, 1, 9, 32]);
  await assert.rejects(load(t, series(rows[0], '2026-01-01 10:00:61')), /not a time/);
});

test('a column that is called the time is used if the first holds none', async (t) => {
  assert.deepEqual(play(await load(t, 'site,time\na,5\n')), ['5 site=a']);
  const station = 'STATIONS_ID;MESS_DATUM\n44;2026010101\n44;2026010102\n';
  assert.deepEqual(play(await load(t, station)), ['0 STATIONS_ID=44', '3600 STATIONS_ID=44']);
});

test('a later column of dates does not outrank numbers with a unit of time', async (t) => {
  const orders = (heading) => `${heading},due date\n0,2026-01-01\n5,2026-01-02\n`;
  assert.deepEqual(await timesIn(t, orders('arrival [min]')), [0, 300]);
  assert.deepEqual(await timesIn(t, orders('arrival'), { timeUnit: '01:00:00:000' }), [0, 18000]);
});

test('a marker for a gap is compared with the number that a cell is in its file', async (t) => {
  const sent = async (content) => play(await load(t, content, { missing: ['-9999', '999'] }));
  assert.deepEqual(await sent('t;x\n0;-9.999\n1;-9,999\n2;999.000\n3;999,000\n4;0,5\n'), [
    '1 x=-9.999',
    '2 x=999000',
    '4 x=0.5',
  ]);
  assert.deepEqual(await sent('t,x\n0,"-9,999"\n1,-9.999\n2,999.000\n3,"-9,999.0"\n4,0.5\n'), [
    '1 x=-9.999',
    '4 x=0.5',
  ]);
});

test('dates within one day need no order', async (t) => {
  assert.deepEqual(await timesIn(t, series('03/04/2026 10:00', '03/04/2026 10:01')), [0, 60]);
});

test('text stays text', async (t) => {
  const texts = ['007', '1.2.3', '192.168.100.200', '=1+1', '50%', "'tis", '03/04', '1,2,3', ' a\nb ', '5" pipe'];
  const rows = texts.map((text, time) => `${time},"${text.replaceAll('"', '""')}"\n`);
  const expected = texts.map((text, time) => `${time} x=${text}`);
  assert.deepEqual(play(await load(t, `t,x\n${rows.join('')}`)), expected);
});

test('units come from headings, and from the attribute before those', async (t) => {
  const header = 't,temperature [degC],power (kW),x[1],der(h),share [-],wind[m/s]';
  const { ports } = await load(t, `${header}\n0,1,2,3,4,5,6\n`, { units: [['wind', 'km/h']] });
  assert.deepEqual(ports, {
    inputs: [],
    outputs: ['temperature', 'power', 'x[1]', 'der(h)', 'share', 'wind'],
    units: { temperature: { name: 'degC' }, power: { name: 'kW' }, wind: { name: 'km/h' } },
  });
});

for (const [content, message, attributes] of [
  [series('03/04/2026', '03/05/2026'), /^t.csv:3: .*ambiguous.*DateOrder="DMY" or DateOrder="MDY"\.$/],
  [series('26/01/15', '26/01/16'), /^t.csv:3: .*DateOrder="DMY" or DateOrder="YMD"/],
  [series('13/04/2026', '04/14/2026'), /^t.csv:3: .*no date in the order DMY/],
  [series('03/04'), /^t.csv:2: .*has no year/],
  [series('2026-02-28', '2026-02-30'), /^t.csv:3: .*not a time/],
  ['t,x\n0,5\n1,"1,234"\n', /^t.csv:3: .*may be 1234 or 1.234.*Decimal=/],
  ['t;x\n0;1.234\n', /^t.csv:2: .*Decimal=/],
  ['t;x\n0;1.5\n1;1,5\n', /^t.csv:3: .*line 2.*Decimal=/],
  [series('2026-10-25 02:30', '2026-10-25 02:00'), /^t.csv:3: .*goes back.*TimeZone=/],
  [series('2026-03-29 02:30'), /^t.csv:2: .*skip/, { timeZone: 'Europe/Berlin' }],
  [series('2026-01-01 00:00Z', '2026-01-01 01:00'), /^t.csv:3: .*no zone/],
  [series('23:00', '01:00'), /^t.csv:3: .*column of dates/],
  [series(1, 1), /^t.csv:3: .*RepeatedTimes/],
  [series(-1, 0), /^t.csv:2: .*Start="-1"/],
  [series(0, '2026-01-01'), /^t.csv:3: .*is a date, but/],
  [series('soon', 1), /^t.csv:2: .*"soon" is not a time/],
  [series(0, '#REF!', ''), /^t.csv:3: .*not a time.*\nt.csv:4: .*no time/],
  ['when,x\nsoon,on\n1,off\n', /^t.csv:2: .*HeaderLine="2"/],
  ['date,x\n46000.5,1\n', /^t.csv:2: .*TimeUnit="1d"/],
  ['month,x\n1,1\n', /^t.csv:1: .*"month" is no unit/],
  ['t [mm:ss],x\n01:30,1\n', /^t.csv:1: .*h:mm:ss/],
  [series('1.2.2026 9:00 AM - 9:30 AM', '2.2.2026 1:00 - 1:30 PM'), /^t.csv:3: .*1:00 - 1:30 PM/],
  [series('1.2.2026 00:00-00:15', '1.2.2026 00:15-00:30'), /^t.csv:3: .*span/],
  ['Datum\tx\n1.2.2026\t1.234\n', /^t.csv:2: .*may be 1.234 or 1234/],
  ['t,x\n0,1\nThe end\n', /^t.csv:3: .*LastLine="2"/],
  [series(1), /^c.xml: .*LastLine/, { lastLine: 1 }],
  [series('1996-01-31', '1990-02-01'), /^t.csv:3: .*goes back.*Year=/],
  [series('1996-02-29'), /^t.csv:2: .*leap year/, { year: '2025' }],
  ['Year,DOY,x\n2026,2,1\n', /^c.xml: .*month must follow the year/, { timeColumn: 'Year,DOY' }],
  ['t [a],x\n1,1\n', /^t.csv:1: .*TimeUnit/],
  ['t,x,y\n0,1,2\n1,1\n2,1,2,3\n', /^t.csv:3: .*2 of the header's 3.*\nt.csv:4: .*column 4, which has no name/],
  ['t,,y\n0,1,2\n', /^t.csv:2: .*column 2, which has no name/],
  ['t,x [m],x [s]\n0,1,2\n', /^t.csv:1: .*columns 2 and 3 are both called "x"/],
  ['t,x\n0,1\n1,"a\n2,"b"\n', /^t.csv:3: .*not closed/],
  ['t,x\n0,"a\n', /^t.csv:2: .*not closed/],
  ['t,x\n0,a\x07\n', /^t.csv:2: .*U\+0007/],
  ['0,1\n1,2\n', /^t.csv:1: .*no header/],
  ['t,x\n', /^t.csv:1: .*no rows/],
  ['', /is empty/],
  ['PK\x03\x04', /^t.csv: .*workbook. Save it as CSV/],
  [series(1), /^c.xml: .*after the last row/, { start: '2' }],
  [series(1), /must be a length of time/, { start: '2026-01-01' }],
  [series(1), /^c.xml: .*no port "y"/, { units: [['y', 'm']] }],
  [series(1), /^c.xml: .*outside the framework/, { model: '../t.csv', confinement: { mayRunCode: false } }],
]) {
  test(`refused: ${message.source}`, (t) => assert.rejects(load(t, content, attributes), { message }));
}

test('what may not be meant is warned of', async (t) => {
  for (const [content, message] of [
    ['t,x\n0,1\n1,n/a\n2,3\n', /^t.csv:3: warning: "n\/a" is sent as text/],
    ['id,time,x\n1,10,1\n', /TimeColumn/],
    ['arrival,due date\n0,2026-01-01\n5,2026-01-02\n', /taken from "due date".*"arrival"/],
    ['Year,Month,Day,Time,x\n2026,1,1,06:00,1\n2026,1,2,18:00,2\n', /"Year,Month,Day", and "Time" is sent as a value/],
    ['year,month,day,hour,min\n2026,1,1,6,10\n2026,1,1,7,50\n', /"min" is sent as a value/],
    ['Date,Hour,x\n2026-01-01,23,1\n2026-01-02,0,2\n', /"Hour" is sent as a value/],
    ['year,date\n2026,2026-12-31\n2027,2027-01-01\n', /"date" is sent as a value/],
    ['step,x\n1,1\n', /"step" are taken for seconds/],
    [series('29.03.2026 01:30', '29.03.2026 01:45', '29.03.2026 03:00'), /^t.csv:4: .*hour is missing.*TimeZone=/],
    [series(1700000000), /Start="1700000000"/],
    [series(46052.5), /TimeUnit="1d"/],
    [series('08:00'), /Start="00:00"/],
    [Buffer.from(CLEAN, 'latin1'), /Windows-1252/],
  ]) {
    assert.match((await load(t, content)).warnings.map(formatProblem).join(), message);
  }
  assert.deepEqual((await load(t, CLEAN)).warnings, []);
});

test('a file that has changed since it was checked is not played', async (t) => {
  const model = await load(t, CLEAN);
  fs.appendFileSync(model.files[0], '0,1,2\n');
  assert.throws(() => play(model), /t.csv: it has changed/);
});
