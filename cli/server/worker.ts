// The program of one simulation on a server. Its working folder holds the model's files.
import { type Handlers, Line, type ServerCalls, type WorkerCalls } from '../../gateway/server/runs/calls.js';
import { Follower } from './follower.js';
import { check, MainRun } from './main-run.js';

const BEAT_PERIOD = 250;

const released = new AbortController();
const follower = new Follower((message) => line.tell('warn', message));
let main: MainRun | undefined;
let work: Promise<unknown> | undefined;

const handlers: Handlers<WorkerCalls> = {
  check,
  run(order) {
    main = new MainRun(order, line, released.signal);
    const outcome = main.execute();
    work = outcome;
    return outcome;
  },
  change: (request) => (main as MainRun).change(request),
  follow: (order) => follower.start(order),
  stream: (protocol, message) => follower.stream(protocol, message),
  post: (message) => follower.post(message),
};
const line: Line<ServerCalls, WorkerCalls> = new Line<ServerCalls, WorkerCalls>(process, handlers);

line.tell('beat');
setInterval(() => line.tell('beat'), BEAT_PERIOD);

// The server lets go to end a simulation, and so does its death. Either way the domains on other servers are freed.
process.once('disconnect', async () => {
  released.abort();
  line.cut(new Error('the server has let go of the run.'));
  await Promise.allSettled([work, follower.abort()]);
  // What the model printed may still be on its way into the pipes.
  process.stdout.write('', () => process.stderr.write('', () => process.exit(0)));
});
if (!process.connected) process.exit(0);
