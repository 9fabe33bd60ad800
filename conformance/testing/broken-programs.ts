// The Python starter with one bug each, and the cases that must catch it.
import assert from 'node:assert/strict';
import fs from 'node:fs';

const STARTER = fs.readFileSync(new URL('../../examples/python-engine/engine.py', import.meta.url), 'utf8');

const SCHEDULE = 'self.next = time + self.model.advance()';
const VALUE = 'event["value"]';
const EXTERNAL = 'self.model.external(time - self.last, bag)';
/** The sum as a float engine makes it, in nanoseconds. */
const FLOAT_SUM = '(time / 1e9 + self.model.advance() / 1e9) * 1e9';
const finite = (expression) => `self.next = NEVER if self.model.advance() == NEVER else ${expression}`;

const ERROR_REPLY = 'reply = {"error": repr(error)}';
const MAIN = 'def main() -> None:';
/** A clock of float seconds that keeps clause 1.3, and no more. */
const FLOAT_CLOCK = `
class Simulator(Simulator):
    def __init__(self, model):
        self.model, self.last, self.next = model, 0.0, model.advance() / SECOND

    def transition(self, time, bag):
        if time != self.next: self.model.external(round((time - self.last) * SECOND), bag)
        elif bag: self.model.confluent(bag)
        else: self.model.internal()
        self.last, self.next = time, time + self.model.advance() / SECOND

class Pipe(Pipe):
    def next_time(self):
        return None if self.top.next == NEVER else str(round(self.top.next * SECOND))

    def answer(self, request):
        if request["op"] != "transition": return super().answer(request)
        time = self.top.next if request["time"] == self.next_time() else int(request["time"]) / SECOND
        self.top.transition(time, [(event["port"], event["value"]) for event in request["events"]])
        return {"next": self.next_time()}
`;
const ROUNDED_OUTPUT = `
class Coordinator(Coordinator):
    def output(self):
        for name, part in self.parts.items():
            if part.next - self.next < 1e-10: self.route(name, part.output())
        return self.bags.pop("", [])
`;
/** A coupled model in which a part is due if `isDue` holds of `part.next` and `time`. */
const dueIf = (isDue) => `
class Coordinator(Coordinator):
    def output(self):
        time = self.next
        for name, part in self.parts.items():
            if ${isDue}: self.route(name, part.output())
        return self.bags.pop("", [])

    def transition(self, time, bag):
        self.route("", bag)
        for name, part in self.parts.items():
            if ${isDue}: part.transition(part.next, self.bags.pop(name, []))
            elif name in self.bags: part.transition(time, self.bags.pop(name))
`;
/** It keeps clause 1.6 too. Adding 0.1 again and again, it is right for the first 17,000 events. */
const DRIFTING_CLOCK = FLOAT_CLOCK + dueIf('part.next - time < 5e-10');
const EXACT_REMAINDERS = `
from fractions import Fraction

class Timer(Timer):
    def advance(self):
        return NEVER if self.text == "never" else Fraction(self.text) * SECOND

class Pipe(Pipe):
    def next_time(self):
        return None if self.top.next == NEVER else str(round(self.top.next))
${dueIf('part.next != NEVER and round(part.next) == round(time)')}
class Simulator(Simulator):
    def transition(self, time, bag):
        super().transition(self.next if self.next != NEVER and round(self.next) == time else time, bag)
`;
const FLOAT_COUNTDOWN = `
class Coordinator(Coordinator):
    now, left = 0, {}

    def transition(self, time, bag):
        super().transition(time, bag)
        for part in self.parts.values():
            if isinstance(part, Coordinator) or part.next == NEVER: continue
            if part.last == time or part not in self.left: self.left[part] = (part.next - time) / SECOND
            else: self.left[part] -= (time - self.now) / SECOND
            part.next = time + round(self.left[part] * SECOND)
        self.now = time
`;
const SECOND_BAG = `
class Coordinator(Coordinator):
    def transition(self, time, bag):
        from_siblings, self.bags = self.bags, {}
        self.route("", bag)
        for name, part in self.parts.items():
            bags = [one for one in (from_siblings.get(name), self.bags.pop(name, None)) if one]
            for one in bags or [[]] * (part.next == time): part.transition(time, one)
`;

// biome-ignore format: a bug reads best on few lines
export const BROKEN_PROGRAMS = [
  ['does not flush', '7.1-json-lines', 'flush=True', 'flush=False', { hangs: true }],
  ['greets on standard output', '7.1-json-lines', 'pipe = Pipe()', 'pipe = Pipe(); print("ready", file=replies, flush=True)'],
  ['gives times as JSON numbers', '7.2-first-time', 'str(self.top.next)', 'self.top.next'],
  ['lists its inputs as its outputs', '7.2-listed-ports', '"outputs": outputs', '"outputs": inputs'],
  ['gives a value as a JSON number', '7.3-events', 'str(self.sent + 1)', 'self.sent + 1'],
  ['writes infinity as "inf"', '7.4-next-time 3.3-passive', 'None if self.top.next == NEVER else ', ''],
  ['gives the time advance as its next time', '7.4-not-in-the-past', SCHEDULE, 'self.next = self.model.advance()'],
  ['forgets its clock at an input', '7.4-not-in-the-past', SCHEDULE, 'self.next = (0 if bag else time) + self.model.advance()', { model: 'echo' }],
  ['treats "stop" as an unknown call', '7.5-exits', 'return {}', 'raise ValueError(request["op"])'],
  ['gives an error as an object', '7.7-error-reply', ERROR_REPLY, 'reply = {"error": {"type": type(error).__name__}}'],
  ['gives an error under a name of its own', '7.7-error-reply', ERROR_REPLY, 'reply = {"exception": repr(error)}'],
  ['prints a traceback among its replies', '7.7-error-reply', 'print_exc()', 'print_exc(file=replies)'],
  ['logs a failure, and waits for the next request', '7.7-error-reply', ERROR_REPLY, 'continue', { hangs: true }],
  ['goes on reading when its input closes', '7.8-input-closes', 'in sys.stdin.buffer:', 'in filter(None, iter(sys.stdin.buffer.readline, None)):', { hangs: true }],
  ['draws from an unseeded generator', '2.9-same-after-abort 2.9-same-after-stop', 'str(self.sent + 1)', 'str(__import__("random").random())'],
  ['keeps milliseconds in 32 bits', '1.1-large-times', SCHEDULE, finite('(time + self.model.advance()) % (2**32 * 10**6)')],
  ['keeps nanoseconds in 64 bits', '1.1-beyond-64-bits', SCHEDULE, finite('(time + self.model.advance()) % 2**63')],
  ['rounds time to microseconds', '1.2-nanoseconds', SCHEDULE, finite('round(time + self.model.advance(), -3)')],
  ['takes times within a microsecond as equal', '1.2-near-miss', 'if time != self.next:', 'if abs(time - self.next) > 1000:'],
  ['cuts a float time off', '1.3-rounds-to-nearest', SCHEDULE, finite(`int(${FLOAT_SUM})`)],
  ['compares its own float with one rebuilt from the wire', '1.3-meets-input', 'return self.model.output()',
    'return self.model.output() if self.last / 1e9 + self.model.advance() / 1e9 == self.next / 1e9 else []'],
  ['fires two of its own floats that round alike in two rounds', '1.6-due-together 1.6-one-tag', MAIN, `${FLOAT_CLOCK}\n${MAIN}`],
  ['gives the output of floats that round alike together, but not their transitions', '1.6-due-together 1.6-one-tag', MAIN,
    `${FLOAT_CLOCK}\n${ROUNDED_OUTPUT}\n${MAIN}`],
  ['takes two of its own events within 3 ns as one', '1.6-near-miss', MAIN, `${dueIf('part.next - time <= 3')}\n${MAIN}`],
  ['takes two of its own events that agree in 12 digits as one', '1.6-late-near-miss', MAIN,
    `${dueIf('math.isclose(part.next, time, rel_tol=1e-12)')}\n${MAIN}`],
  ['adds up its time advances in a float', '1.7-late-sums', MAIN, `${DRIFTING_CLOCK}\n${MAIN}`],
  ['counts down to each event in a float', '1.7-long-wait', MAIN, `${FLOAT_COUNTDOWN}\n${MAIN}`],
  ['carries parts of a nanosecond from one advance to the next', '1.7-no-remainder', MAIN, `${EXACT_REMAINDERS}\n${MAIN}`],
  ['reads values as numbers where it can', '1.4-numbers-stay-text', VALUE, `str(int(${VALUE})) if ${VALUE}.isdigit() else ${VALUE}`],
  ['trims values', '1.4-empty-and-blank', VALUE, `${VALUE}.strip()`],
  ['unescapes values a second time', '1.4-markup', VALUE, `__import__("html").unescape(${VALUE})`],
  ['makes all line breaks alike', '1.4-line-breaks', VALUE, `"\\n".join(${VALUE}.splitlines())`],
  ['reads its input as Latin-1', '1.4-unicode', 'json.loads(line)', 'json.loads(line.decode("latin-1"))'],
  ['reads lines into a buffer of 64 KiB', '1.4-long-value', 'json.loads(line)', 'json.loads(line[:65536])'],
  ['takes a next time of zero for none', '3.1-own-events', 'self.top.next == NEVER', 'self.top.next in (0, NEVER)'],
  ['turns a zero time advance into a nanosecond', '3.1-zero-advance 5.2-own-steps 5.2-step-after-input 3.7-networks-with-echo 5.2-networks-with-echo',
    SCHEDULE, 'self.next = time + max(self.model.advance(), 1)'],
  ['skips an input that does not move its clock', '3.1-input-at-zero', EXTERNAL, `time > self.last and ${EXTERNAL}`],
  ['leaves a replaced event in its queue', '3.3-rescheduled 3.3-cancelled', SCHEDULE,
    'self.next = min(time + self.model.advance(), self.next if self.next > time else NEVER)'],
  ['gives the time as the elapsed time', '3.8-elapsed', 'time - self.last', 'time'],
  ['counts elapsed time from the last input', '3.8-elapsed-after-internal', 'self.last = time', 'self.last = time if bag else self.last'],
  ['delivers a bag one value at a time', '3.8-one-bag 5.3-bag-for-each-tag', EXTERNAL, '[self.model.external(time - self.last, [one]) for one in bag]'],
  ['keeps a bag in a set', '3.8-equal-values', 'int(request["time"]), bag', 'int(request["time"]), list(set(bag))'],
  ['sorts a bag', '3.8-bag-order', 'int(request["time"]), bag', 'int(request["time"]), sorted(bag)'],
  ["ignores a model's own confluent function", '3.8-confluent', 'self.model.confluent(bag)', 'Atomic.confluent(self.model, bag)'],
  ['gives the full elapsed time in a tie', '3.8-default-confluent 3.8-networks-with-mixer 5.5-networks-with-mixer',
    'self.internal()\n        self.external(0, bag)', 'elapsed = self.advance()\n        self.internal()\n        self.external(elapsed, bag)'],
  ['follows only the first coupling of a port', '7.6-hierarchy', '.append((its_port, value))', '.append((its_port, value))\n                    break'],
  ['runs a coupled model until its time is over', '7.6-one-round', 'self.top.transition(int(request["time"]), bag)',
    'self.top.transition(time := int(request["time"]), bag)\n            while isinstance(self.top, Coordinator) and self.top.next == time: self.top.output(); self.top.transition(time, [])'],
  ['gives a component one bag from its siblings, and another from outside', '7.6-one-bag 7.6-one-bag-in-a-tie 7.6-one-bag-in-a-cycle', MAIN, `${SECOND_BAG}\n${MAIN}`],
  ['promises a lookahead for every model', '5.9-lookahead', '"inputs": inputs', '"lookahead": str(TENTH), "inputs": inputs'],
].map(([bug, caughtBy, right, wrong, notes]) => ({
  bug,
  caughtBy: caughtBy.split(' '),
  ...notes,
  source() {
    assert.equal(STARTER.split(right).length, 2, `the starter must hold this once: ${right}`);
    // pulse has a zero time advance, so it shows the most at the level "protocol".
    return STARTER.replace(right, () => wrong).replace('"model", "mixer"', `"model", "${notes?.model ?? 'pulse'}"`);
  },
}));
