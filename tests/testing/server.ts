import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { unzipSync, zipSync } from 'fflate';
import { fromRoot, isRunning, until } from './command.js';

export const W = '/cdpp/sim/workspaces';
export const passwordOf = (user) => `${user}'s pass:wörd`;
export const basic = (user, password = passwordOf(user)) =>
  `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;

export const zip = (files) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(
        Object.entries(files).map(([name, text]) => [name, typeof text === 'string' ? Buffer.from(text) : text]),
      ),
    ),
  );
export const unzip = (bytes) =>
  Object.fromEntries(Object.entries(unzipSync(bytes)).map(([name, data]) => [name, Buffer.from(data).toString()]));

/** Every process below one, where the system shows them. */
export function descendantsOf(pid) {
  const parents = (fs.existsSync('/proc/self') ? fs.readdirSync('/proc') : [])
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => {
      try {
        return [
          [
            Number(name),
            Number(
              fs
                .readFileSync(`/proc/${name}/stat`, 'utf8')
                .replace(/^.*\) /s, '')
                .split(' ')[1],
            ),
          ],
        ];
      } catch {
        return [];
      }
    });
  const family = new Set([pid]);
  for (const member of family) for (const [child, parent] of parents) if (parent === member) family.add(child);
  return [...family].slice(1).filter(isRunning);
}

/** The built `rise serve` on loopback, with a data folder of its own that outlasts restarts. */
export class TestServer {
  data = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'rise-server-')));
  port = 0;
  /** A command that starts the server in its own place, such as in a namespace. */
  wrapper = [];
  env = { RISE_ADMIN_PASSWORD: passwordOf('admin') };

  constructor(...flags) {
    this.flags = flags;
  }

  async start() {
    const args = [
      fromRoot('dist/cli/main.js'),
      'serve',
      '--port',
      String(this.port),
      '--data',
      this.data,
      ...this.flags,
    ];
    const [program, ...rest] = [...this.wrapper, process.execPath, ...args];
    this.child = spawn(program, rest, { env: { ...process.env, ...this.env } });
    this.exited = once(this.child, 'exit');
    this.output = '';
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.on('data', (text) => {
        this.output += text;
      });
    }
    const [, address, port] = await until(() => {
      assert.equal(this.child.exitCode, null, this.output);
      return /(https?:\S+:(\d+))\/cdpp/.exec(this.output);
    });
    return Object.assign(this, { address, port: Number(port) });
  }

  /** Resolves to its exit status. */
  async kill(signal = 'SIGKILL') {
    this.child.kill(signal);
    return (await this.exited)[0];
  }

  async close() {
    await this.kill('SIGTERM');
    fs.rmSync(this.data, { recursive: true, force: true, maxRetries: 5 });
  }

  /** `as` is an account, a whole Authorization header, or null. An object as the body is sent as JSON. */
  request(method, resource, { as = 'admin', body, headers = {}, isChunked = false, signal } = {}) {
    const authorization = as && (/^(Basic|Bearer) /.test(as) ? as : basic(as));
    const payload = body?.constructor === Object ? JSON.stringify(body) : body;
    return new Promise((resolve, reject) => {
      const options = {
        method,
        path: resource,
        agent: false,
        signal,
        headers: { ...(authorization && { authorization }), ...headers },
      };
      const request = http.request(this.address, options, (response) => {
        response.toArray().then((chunks) => {
          const bytes = Buffer.concat(chunks);
          resolve({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() });
        }, reject);
      });
      request.on('error', reject);
      if (isChunked) request.write(payload);
      request.end(isChunked ? undefined : payload);
    });
  }

  async ok(method, resource, options) {
    const reply = await this.request(method, resource, options);
    assert.ok(reply.status < 300, `${method} ${resource}: ${reply.status} ${reply.text}`);
    return reply;
  }

  async json(method, resource, options) {
    return JSON.parse((await this.ok(method, resource, { ...options, headers: { accept: 'application/json' } })).text);
  }

  addAccount(name, rights = {}) {
    return this.ok('PUT', `/cdpp/admin/accounts/${name}`, { body: { password: passwordOf(name), ...rights } });
  }

  limit(limits) {
    return this.ok('PUT', '/cdpp/admin/config', { body: { limits } });
  }

  /** Resolves to the framework's path. */
  async create(name, configuration, files = {}, as = 'admin') {
    const framework = `${W}/${as}/DCDpp/${name}`;
    await this.ok('PUT', framework, { as, body: configuration });
    await this.ok('POST', `${framework}?zdir=.`, { as, body: zip(files) });
    return framework;
  }

  async statusOf(framework) {
    return (await this.json('GET', `${framework}?sim=status`)).status;
  }

  async ended(framework) {
    await this.ok('GET', `${framework}/simulation/events`, { signal: AbortSignal.timeout(120_000) });
    return this.json('GET', framework);
  }

  hasEvents(framework) {
    return until(async () => (await this.json('GET', framework)).progress?.events > 0 || sleep(80));
  }

  async results(framework) {
    const { status, error } = await this.ended(framework);
    assert.equal(status, 'DONE', error);
    return unzip((await this.ok('GET', `${framework}/results`)).bytes);
  }

  async run(framework, query = '') {
    await this.ok('PUT', `${framework}/simulation${query}`);
    return this.results(framework);
  }

  /** Resolves to the error of a run that must fail. */
  async failure(framework) {
    await this.ok('PUT', `${framework}/simulation`);
    const { status, error } = await this.ended(framework);
    assert.equal(status, 'ERROR');
    return error;
  }
}

/** A CD++ queue that sends each input on after two seconds. */
export const QUEUE = `[top]
components : q@Queue
in : in
out : out
link : in in@q
link : out@q out
link : out@q done@q

[q]
preparation : 00:00:02:000
`;

export const classic = (files, rest = '') =>
  `<ConfigFramework><Files>${files.map((name) => `<File ftype="${name.split('.').pop()}">${name}</File>`).join('')}</Files>${rest}</ConfigFramework>`;

/** The lines of a `.out` file, with single blanks. */
export const linesOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => line.trim().replace(/ +/g, ' '));

/** Sends 1, 2, 3, ... a second apart. With a `pause`, each step takes that many milliseconds of wall time. */
export const counter = (pause = 0) => `import { atomic } from 'rise-gateway/devs-soa';
export default atomic({
  inputs: ['in'], outputs: ['out'], state: { n: 1, sigma: 1 },
  timeAdvance: (s) => s.sigma,
  output: (s) => ({ out: s.n }),
  internal(s) { s.n++; s.sigma = 1; Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${pause}); },
  external(s, elapsed) { s.sigma -= elapsed; },
});`;

/** The rows of an events.csv, without its header. */
export const rowsOf = (text) => text.trim().split('\n').slice(1);

/** A server on loopback that answers as told, and keeps what it was asked. */
export async function recorder(t, answer) {
  const seen = [];
  const server = http.createServer((request, response) => {
    seen.push(request);
    answer(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  return { seen, address: `http://127.0.0.1:${server.address().port}` };
}

/** The options that skip a test which needs a program that is missing. In CI it fails instead. */
export function needs(program) {
  const isMissing = spawnSync(program, ['--version']).error !== undefined;
  return { skip: isMissing && !process.env.CI && `${program} is not installed` };
}
