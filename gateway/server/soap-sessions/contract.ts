// The session service of the first DCD++. Its paper lists what the service does, but no WSDL survives: the names are ours.
import { type Contract, operation, type PartOf, problem, type ValueOf } from '../../../domains/kit/soap/contract.js';
import { bytes, count, flag, many, optional, prose, real, record, text } from '../../../domains/kit/soap/fields.js';

export const SESSION_SERVICE = '/cdpp/soap';

const file = record('File', { name: text, content: bytes });
const partition = record('Partition', { server: optional(text), model: many(text), zone: many(text) });

const SESSION = { session: text };

const operations = {
  signIn: operation(
    'Opens a session, with a new framework in the workspace of the account.',
    { user: text, password: text },
    { session: text, framework: text, idleSeconds: real },
  ),
  setModel: operation(
    'Replaces the .ma file, and the files that it names.',
    { ...SESSION, model: file, support: many(file) },
    {},
  ),
  setEvents: operation('Replaces the .ev file. With none, removes it.', { ...SESSION, events: optional(file) }, {}),
  setSources: operation("Replaces the sources of the model's own atomics.", { ...SESSION, source: many(file) }, {}),
  setGridConfiguration: operation(
    'Says which server runs which components and cells. With no partition, the model runs whole.',
    { ...SESSION, partition: many(partition) },
    {},
  ),
  startSimulation: operation(
    'Queues a run, and returns. It replaces the results of the last one.',
    { ...SESSION, until: optional(text), seed: optional(count), realtime: optional(real), onlyOutputs: optional(flag) },
    {},
  ),
  getStatus: operation('The state of the run, and why it failed.', SESSION, {
    status: text,
    error: optional(prose),
    problem: many(problem),
  }),
  getCurrentTime: operation('How far the run has come.', SESSION, { time: text }),
  insertEvent: operation(
    'Sends a value to an input port of the running model, and gives the time at which it arrives.',
    { ...SESSION, port: text, value: text, time: optional(text) },
    { time: text },
  ),
  killSimulation: operation('Aborts the run, if there is one.', SESSION, {}),
  retrieveResults: operation(
    'A zip of the results of a run that is DONE, or with "partial" of what there is.',
    { ...SESSION, partial: optional(flag) },
    { zip: bytes },
  ),
  retrieveDebug: operation("A zip of what the model printed, and the run's error and warnings.", SESSION, {
    zip: bytes,
  }),
  logOff: operation('Aborts the run, and deletes the session with its files and results.', SESSION, {}),
};

export const contract: Contract = {
  name: 'CDppSession',
  namespace: 'urn:rise-gateway:cdpp-session:1',
  summary: 'Runs a CD++ model in a session. Times are written as in CD++, such as 00:01:30:000.',
  operations,
};

type Operations = typeof operations;

export type RequestOf<Name extends keyof Operations> = PartOf<Operations[Name], 'request'>;
export type ReplyOf<Name extends keyof Operations> = PartOf<Operations[Name], 'reply'>;

/** The operations of a session that is open. */
export type SessionOperations = {
  [Name in Exclude<keyof Operations, 'signIn'>]: (request: RequestOf<Name>) => Promise<ReplyOf<Name>>;
};

export type SentFile = ValueOf<typeof file>;
