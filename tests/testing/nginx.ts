import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fromRoot, read, until } from './command.js';

// Debian keeps it where only root's PATH looks.
process.env.PATH += `${path.delimiter}/usr/sbin`;

/** The manual's configuration, with its `location` once for each prefix. `backends` has the port behind each. */
function siteOf(folder, port, backends) {
  const [, documented] = /```nginx\n(.*?)```/s.exec(read(fromRoot('docs/deployment.md')));
  const [location] = /location \/rise\/ \{.*?\}/s.exec(documented);
  const locations = Object.entries(backends).map(([prefix, backend]) =>
    location.replace('/rise/', `${prefix}/`).replace(':8080', `:${backend}`),
  );
  const site = documented
    .replace(location, () => locations.join('\n'))
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replaceAll('/etc/ssl/rise', folder);
  assert.deepEqual(site.match(/listen \S+/g), [`listen 127.0.0.1:${port}`]);
  return site;
}

/** A real nginx on loopback, with TLS. Clients trust it by its `certificate`, which is there before it starts. */
export class Nginx {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), 'rise-nginx-'));
  certificate = path.join(this.folder, 'cert.pem');

  constructor(readonly port) {
    const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', 'key.pem'];
    const args = ['req', '-x509', ...key, ...subject, '-out', 'cert.pem'];
    execFileSync('openssl', args, { cwd: this.folder, stdio: 'pipe' });
  }

  async start(backends) {
    const { folder } = this;
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path tmp;`);
    const http = ['access_log access.log;', ...temporary, siteOf(folder, this.port, backends)].join('\n');
    const whole = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {} http { ${http} }`;
    fs.writeFileSync(path.join(folder, 'nginx.conf'), whole);
    this.child = spawn('nginx', ['-p', folder, '-c', 'nginx.conf'], { stdio: ['ignore', 'ignore', 'inherit'] });
    this.exited = once(this.child, 'exit');
    await until(() => {
      assert.equal(this.child.exitCode, null, 'nginx did not start');
      return fs.existsSync(path.join(folder, 'nginx.pid'));
    });
  }

  get log() {
    return read(this.folder, 'access.log');
  }

  async close() {
    this.child?.kill('SIGKILL');
    await this.exited;
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}
