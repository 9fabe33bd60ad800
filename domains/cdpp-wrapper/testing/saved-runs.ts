// Runs a CD++ model plainly, with restores and with rollbacks, and gives all that each run showed and wrote.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { earliest } from '../../../schemas/time.js';
import { FROM_PARTS, toPart } from '../partitions/wiring.js';

function filesIn(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const files = entries.map(({ parentPath, name }) => path.join(parentPath, name)).sort();
  return Object.fromEntries(files.map((file) => [path.relative(folder, file), readFileSync(file, 'latin1')]));
}

/** `manner` is one of the functions of interruptions.ts. */
export async function withFiles(manner, start, options) {
  const outDir = mkdtempSync(path.join(tmpdir(), 'rise-saved-'));
  function move() {
    const files = Object.entries(filesIn(outDir));
    return () => {
      for (const [name, text] of files) writeFileSync(path.join(outDir, name), text, 'latin1');
    };
  }
  try {
    return { ...(await manner(start, { ...options, outDir, move })), files: filesIn(outDir) };
  } finally {
    rmSync(outDir, { recursive: true });
  }
}

/** The parts of a split model as one engine, in which they make their rounds together. */
export function inLockstep(models, context) {
  const parts = models.map((model, index) => {
    const outDir = path.join(context.outDir, String(index));
    mkdirSync(outDir, { recursive: true });
    return model.start({ ...context, outDir });
  });
  const each = (call) => parts.map((part, index) => call(part, index));
  let sent = [];
  return {
    nextTime: () => each((part) => part.nextTime()).reduce(earliest),
    quietUntil: () => each((part) => part.quietUntil()),
    output(time) {
      sent = each((part) => (part.nextTime() === time ? { events: part.output(time) } : undefined));
      return sent.flatMap((due) => due?.events ?? []);
    },
    transition(time, bag) {
      const round = sent;
      sent = [];
      each((part, index) => {
        const packets = round.flatMap((due) => due?.events ?? []).filter(({ port }) => port === toPart(index));
        const input = [...bag, ...packets.map(({ value }) => ({ port: FROM_PARTS, value }))];
        if (round[index] || input.length > 0) part.transition(time, input);
      });
    },
    save: () => [sent, each((part) => part.save())],
    restore(state) {
      sent = state[0];
      each((part, index) => part.restore(state[1][index]));
    },
    snapshot() {
      const [before, rollbacks] = [sent, each((part) => part.snapshot())];
      return () => {
        sent = before;
        for (const rollBack of rollbacks) rollBack();
      };
    },
    reseed: (seed) => each((part) => part.reseed(seed)),
    stop: () => each((part) => part.stop()),
    abort: () => each((part) => part.abort()),
  };
}
