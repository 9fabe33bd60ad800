// Python domains in a whole run, whose process is killed and goes on from a checkpoint.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { configuration, read, rise, scratch } from './testing/command.js';
import { skip } from './testing/python.js';

/** Each player has a module's counter, a stream and a file of its own. The first dies once if the file `armed` exists. */
const PLAYER = `import os, random, signal
hits = 0
class Player:
    inputs, outputs = {"ball": float}, ["ball"]
    def __init__(self, serves: bool):
        self.serves, self.wait, self.got = serves, 1 if serves else float("inf"), 0.0
        self.file = open(os.path.join(os.environ["RISE_OUT_DIR"], "hits.txt"), "w")
    def time_advance(self): return self.wait
    def output(self): return {"ball": self.got / 2 + hits + random.random()}
    def internal(self, time):
        global hits
        hits, self.wait = hits + 1, float("inf")
        print(time, hits, file=self.file)
        if self.serves and time > 45 and os.path.exists("armed"):
            os.remove("armed")
            os.kill(os.getpid(), signal.SIGKILL)
    def external(self, elapsed, bag): self.got, self.wait = bag["ball"][0], random.choice([0, 0.5, 1])
    def stop(self): self.file.close()
`;

for (const [where, attribute] of [
  ['a process of its own', ''],
  ['a shared process, under joint grants,', 'Process="court"'],
]) {
  test(`a Python domain in ${where} goes on from a checkpoint`, { skip }, async (t) => {
    const player = (uri, serves) =>
      `<Domain URI="${uri}" Type="python" Model="player.py" ${attribute}><Param Name="serves">${serves}</Param></Domain>`;
    const links = ['a.ball b.ball', 'b.ball a.ball'];
    const text = configuration([player('a', true), player('b', false)], links, '<TimeOp>00:01:00:000</TimeOp>');
    const play = async (files, ...flags) => {
      const folder = scratch(t, { 'player.py': PLAYER, 'game.xml': text, ...files });
      const { status, stderr } = await rise(folder, 'run', 'game.xml', ...flags);
      assert.equal(status, 0, stderr);
      const results = ['events.csv', 'a/hits.txt', 'b/hits.txt'].map((name) => read(folder, 'results', name));
      return { results, summary: JSON.parse(read(folder, 'results/summary.json')) };
    };
    const killed = await play({ armed: '' }, '--checkpoint-every', '10s');
    assert.deepEqual(killed.results, (await play({}, '--no-checkpoints')).results);
    const recoveries = killed.summary.domains.map(({ recovery }) => recovery);
    assert.deepEqual(recoveries, ['restored', attribute ? 'restored' : undefined]);
  });
}
