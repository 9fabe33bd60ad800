// The program of broken-grants.ts with saving added, then with one bug each, and the cases that must catch it.
import { replaceOnce, SOUND_GRANTS } from './broken-grants.js';

/** Its model without a name is `dice`, which sends a draw each tenth of a second. */
const SAVING = `
import os, pickle, random
draws = random.Random(os.environ["RISE_SEED"])

class Dice(Atomic):
    def advance(self): return TENTH
    def output(self): return [("out", str(draws.random()))]
    def internal(self): pass

MODELS["dice"] = (lambda: Simulator(Dice()), [], ["out"])

class SavingPipe(GrantPipe):
    snapshots = {}

    def copy(self):
        return pickle.dumps([self.top, self.next, self.emitted, self.idle, draws.getstate()])

    def put_back(self, copy):
        self.top, self.next, self.emitted, self.idle, drawn = pickle.loads(copy)
        draws.setstate(drawn)
        self.failure = None

    def answer(self, request):
        op = request["op"]
        if op == "save": return {"state": self.copy().hex()}
        elif op == "restore": self.put_back(bytes.fromhex(request["state"]))
        elif op == "snapshot": self.snapshots[request["id"]] = self.copy()
        elif op == "rollback": self.put_back(self.snapshots[request["id"]])
        elif op == "reseed": draws.seed(request["seed"])
        elif op == "start": return {**super().answer(request), "saves": True, "snapshots": True, "reseeds": True}
        else: return super().answer(request)
        return {}

`;

export const SOUND_SAVING = {
  source: () =>
    [
      ['pipe = GrantPipe()', 'pipe = SavingPipe()'],
      ['"model", "mixer"', '"model", "dice"'],
      ['def main()', `${SAVING}def main()`],
    ].reduce((text, [old, added]) => replaceOnce(text, old, added), SOUND_GRANTS.source()),
};

const STREAM = 'draws.setstate(drawn)';
const SNAPSHOT = 'self.snapshots[request["id"]]';

// biome-ignore format: a bug reads best on few lines
export const BROKEN_SAVING = [
  ['draws a number as it saves', '10.1-save-changes-nothing', 'if op == "save": return', 'if op == "save": draws.random(); return'],
  ['forgets its random stream', '10.3-restore-goes-on 7.23-rollback', STREAM, 'pass'],
  ['saves its state as an object', '7.21-state-reply', 'self.copy().hex()}', '{"hex": self.copy().hex()}}'],
  ['can restore a state only once', '10.3-restore-twice', 'self.put_back(bytes.fromhex(request["state"]))',
    'self.put_back(bytes.fromhex(request["state"])); os.mkdir("restored")'],
  ['forgets its clock', '10.1-saved-clock', STREAM, `${STREAM}; self.top.last = 0`],
  ['forgets that its output has left', '10.1-saved-emitted 7.23-rollback-in-grants', STREAM, `${STREAM}; self.emitted = False`],
  ['forgets the output that its components have yet to get', '10.1-saved-pending-output', STREAM, `${STREAM}; getattr(self.top, "bags", {}).clear()`],
  ['builds its model anew for a new seed', '10.4-reseed-keeps-state', 'draws.seed(request["seed"])', 'self.top.model = type(self.top.model)()'],
  ['ignores a new seed', '10.4-reseed-draws-anew', 'draws.seed(request["seed"])', 'pass'],
  ['uses a snapshot up', '7.23-rollback', `self.put_back(${SNAPSHOT})`, 'self.put_back(self.snapshots.pop(request["id"]))'],
  ['keeps only its last snapshot', '7.23-rollback', `self.put_back(${SNAPSHOT})`, 'self.put_back([*self.snapshots.values()][-1])'],
  ['exits after an error', '7.23-rollback-after-error', 'if request["op"] == "stop":', 'if request["op"] == "stop" or "error" in reply:'],
].map(([bug, caughtBy, right, wrong]) => ({
  bug,
  caughtBy: caughtBy.split(' '),
  source: () => replaceOnce(SOUND_SAVING.source(), right, wrong),
}));
