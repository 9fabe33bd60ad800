// The Python starter with a grant loop added, then with one bug each, and the cases that must catch it.
import assert from 'node:assert/strict';
import fs from 'node:fs';

const STARTER = fs.readFileSync(new URL('../../examples/python-engine/engine.py', import.meta.url), 'utf8');

const GRANT_LOOP = `
END = (NEVER, 0)

def tag_in(row):
    return END if row is None else (int(row[0]), row[1])

def tag_out(tag):
    return None if tag[0] == NEVER else [str(tag[0]), tag[1]]

def after(tag, distance):
    return (tag[0] + distance[0], distance[1]) if distance[0] else (tag[0], tag[1] + distance[1])

class GrantPipe(Pipe):
    emitted, failure, echoes, idle, unused = False, None, {}, (0, 0), []

    def answer(self, request):
        if request["op"] == "grant":
            return self.failure or self.grant(request)
        reply = super().answer(request)
        if request["op"] == "start" and "error" not in reply:
            self.next, self.max_steps = (self.top.next, 0), request.get("maxSteps", NEVER)
            reply["grants"] = True
        return reply

    def grant(self, request):
        bound = tag_in(request["grant"])
        inputs = self.unused = [(tag_in(row), row[2], row[3]) for row in request["events"]]
        if "echoes" in request:
            self.echoes = {row[2]: tag_in(row) for row in request["echoes"]}
        events, has_moved = [], False
        try:
            while (tag := min(self.next, inputs[0][0] if inputs else END)) != END and tag <= bound:
                if has_moved and (len(events) >= request["maxEvents"] or tag[1] >= self.max_steps):
                    bound = tag
                    break
                if tag == self.next and not self.emitted:
                    for port, value in self.top.output():
                        events.append([*tag_out(tag), port, value])
                        bound = min(bound, after(tag, self.echoes.get(port, END)))
                    self.emitted = has_moved = True
                if tag == bound:
                    break
                bag = [(port, value) for at, port, value in inputs if at == tag]
                del inputs[: len(bag)]
                self.top.transition(tag[0], bag)
                self.idle = after(tag, (0, 1))
                self.next = self.idle if self.top.next == tag[0] else (self.top.next, 0)
                self.emitted, has_moved = False, True
        except ArithmeticError as error:
            self.failure, bound = {"error": repr(error), "time": str(tag[0])}, tag
            if not has_moved:
                return self.failure
        reply = {"events": events, "reached": tag_out(bound), "next": tag_out(self.next), "emitted": self.emitted}
        if not self.emitted and self.idle < bound:
            reply["idleFrom"] = tag_out(self.idle)
        return reply

`;

export function replaceOnce(text, right, wrong) {
  assert.equal(text.split(right).length, 2, `the program must hold this once: ${right}`);
  return text.replace(right, () => wrong);
}

export const SOUND_GRANTS = {
  source: () =>
    replaceOnce(replaceOnce(STARTER, 'pipe = Pipe()', 'pipe = GrantPipe()'), 'def main()', `${GRANT_LOOP}def main()`),
};

const BOUND = 'bound = tag_in(request["grant"])';
const BY_CALL = 'self.top.transition(int(request["time"]), bag)';

// biome-ignore format: a bug reads best on few lines
export const BROKEN_GRANTS = [
  ['offers grants and does not run them', '7.16-grant-reply', 'if request["op"] == "grant":', 'if False:'],
  ['gives "emitted" as a number', '7.16-grant-reply', '"emitted": self.emitted', '"emitted": int(self.emitted)'],
  ["ignores the step of a grant's bound", '7.15-bound', BOUND, `${BOUND}[0], 0`],
  ['reads the times of a grant as floats', '7.15-values', 'int(row[0])', 'int(float(row[0]))'],
  ['trims the values of a grant', '7.15-values', 'row[3])', 'row[3].strip())'],
  ['forgets its echoes after one grant', '7.15-echoes 5.5-echo-lowers-bound', BOUND, `${BOUND}; self.echoes = {}`],
  ['keeps the echoes of its first grant for ever', '7.15-echoes', 'if "echoes" in request:', 'if "echoes" in request and not self.echoes:'],
  ['keeps the input that a grant did not reach', '7.15-unused-input', 'inputs = self.unused = [', 'inputs = self.unused = self.unused + ['],
  ['ignores "maxEvents" in a grant', '7.15-max-events', 'request["maxEvents"]', 'NEVER'],
  ['claims the whole grant when it stops early', '7.15-max-events', 'bound = tag\n', 'pass\n'],
  ['ignores "maxSteps" in a grant', '7.15-max-steps', 'request.get("maxSteps", NEVER)', 'NEVER'],
  ['refuses a grant with an unknown field', '7.15-unknown-fields', BOUND, `${BOUND}; assert "later" not in request`],
  ['emits again in the next grant', '7.16-emitted 5.4-output-at-bound', 'tag == self.next and not self.emitted', 'tag == self.next'],
  ['says after a grant that it has always been idle', '7.16-idle-from 8.4-idle-from', 'tag_out(self.idle)', 'tag_out((0, 0))'],
  ['sends only on the ports that had a link at the start', '8.3-links-between-grants', 'reply["grants"] = True',
    'reply["grants"], output, linked = True, self.top.output, request["linked"]; self.top.output = lambda: [one for one in output() if one[0] in linked]'],
  ['drops the work of a grant when its model fails', '7.17-error-after-work', 'if not has_moved:', 'if True:'],
  ['gives no time with the error of a grant', '7.17-error-after-work', ', "time": str(tag[0])', ''],
  ['runs grants well, but a whole time in one "transition"', '7.6-one-round', BY_CALL,
    `${BY_CALL}\n            while isinstance(self.top, Coordinator) and self.top.next == int(request["time"]): self.top.output(); self.top.transition(self.top.next, [])`],
].map(([bug, caughtBy, right, wrong]) => ({
  bug,
  caughtBy: caughtBy.split(' '),
  source: () => replaceOnce(SOUND_GRANTS.source(), right, wrong),
}));
