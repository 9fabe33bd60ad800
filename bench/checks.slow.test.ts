// Each check of the benchmark accepts a right result and refuses a wrong one.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { checkedLife, timeLife } from './checked-life.js';
import { inScratchFolder, RISE } from './programs.js';
import { checkAgainstCdpp, publishedModel, WHY_NO_PUBLISHED_MODELS } from './published-models.js';
import { checkMeanStay } from './sections/batch.js';
import { checkEvents } from './sections/soap.js';

const LIFE = checkedLife(20, 10);
const OTHER_RULE = { ...LIFE, model: LIFE.model.replace(' or trueCount = 4', '') };
const runLife = (life, ...flags) => inScratchFolder((folder) => timeLife(life, folder, { cdpp: flags }));

test("a timed Life must give the plain loop's outputs", async () => {
  await runLife(LIFE);
  await assert.rejects(runLife(OTHER_RULE), /Life 20x20 gave a wrong result: "00:00:00:100:0 cell/);
  await assert.rejects(runLife({ ...LIFE, generations: 5 }), /nothing where "00:00:00:600:0 cell\d+ .*" was due/);
});

test('a split Life is checked in the same way', async () => {
  await assert.rejects(runLife(OTHER_RULE, '--partitions=2'), /Life 20x20 gave a wrong result/);
});

test('a published model must give the result of CD++', { skip: WHY_NO_PUBLISHED_MODELS }, async () => {
  const fire = publishedModel('corpus/paper-fire');
  const check = (model) => checkAgainstCdpp('It', [process.execPath, RISE, 'cdpp'], model);
  await check(fire);
  await inScratchFolder(async (folder) => {
    for (const file of fs.readdirSync(fire.folder)) {
      fs.writeFileSync(path.join(folder, file), fs.readFileSync(path.join(fire.folder, file)));
    }
    const file = path.join(folder, fire.file);
    fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replace('nowrapped', 'wrapped'), 'latin1');
    await assert.rejects(check({ ...fire, folder }), /It gave a wrong result for corpus\/paper-fire: at \d+ ms/);
  });
});

test('the events of the SOAP comparison must be those of the model', () => {
  // Worked out on paper: a job comes every 3 s, and the first is solved 4.4 s later.
  const csv = `time,step,from,from_port,to,to_port,value
00:00:03:000,0,generator,out,processor,in,1
00:00:03:000,0,generator,out,transducer,arrived,1
00:00:06:000,0,generator,out,processor,in,2
00:00:06:000,0,generator,out,transducer,arrived,2
00:00:07:400,0,processor,out,transducer,solved,1
00:00:07:400,1,transducer,score,,,1 of 2
00:00:09:000,0,generator,out,processor,in,3
00:00:09:000,0,generator,out,transducer,arrived,3
`;
  checkEvents('SOAP', 3, csv);
  assert.throws(() => checkEvents('SOAP', 3, csv.replace('1 of 2', '1 of 3')), /1 of 3" where .*1 of 2" was due/);
  assert.throws(() => checkEvents('SOAP', 2, csv), /where nothing was due/);
});

test('a batch must agree with queueing theory', () => {
  const header = 'server.stay:count,server.stay:mean\n';
  checkMeanStay(`${header}100000,0.99\n100000,1.02\n`);
  assert.throws(() => checkMeanStay(`${header}100000,1.25\n`), /stayed 1.25 s on average, where theory gives 1 s/);
  assert.throws(() => checkMeanStay(header), /theory/);
});
