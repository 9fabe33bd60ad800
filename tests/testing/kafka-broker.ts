// A real Kafka broker on loopback, run from its Maven artifacts.
import { type ChildProcess, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const VERSION = '4.4.0';
const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));
const POM = `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>test</groupId><artifactId>broker</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>${VERSION}</version></dependency>
  </dependencies>
</project>`;
const COPY = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
const SMALL_JVM = ['-Xmx300m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-Djava.net.preferIPv4Stack=true'];
const LONGEST_START = 120_000;

export const ACCOUNT = { user: 'alice', password: 'a-long-secret' };

/** Why no broker can be started here, if none can. */
export function lackOfBroker(): string | undefined {
  const missing = ['java', 'mvn', 'openssl'].find((program) => spawnSync(program, ['-version']).error);
  return missing && `${missing} is not installed`;
}

/** A folder in the cache, which `fill` makes if it is not there whole. */
export function cached(name: string, fill: (folder: string) => void): string {
  const folder = path.join(CACHE, name);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(CACHE, { recursive: true });
  const draft = fs.mkdtempSync(`${folder}-`);
  try {
    fill(draft);
    fs.renameSync(draft, folder);
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

function download(folder: string): void {
  fs.writeFileSync(path.join(folder, 'pom.xml'), POM);
  execFileSync('mvn', ['-q', '-B', COPY, '-DoutputDirectory=.'], { cwd: folder, encoding: 'utf8' });
}

async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => net.createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as net.AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

async function isListening(port: number): Promise<boolean> {
  const socket = net.connect(port, '127.0.0.1');
  const isUp = await once(socket, 'connect').then(Boolean, () => false);
  socket.destroy();
  return isUp;
}

/** `securePort` wants TLS, with `certificate`, and `ACCOUNT` by PLAIN or SCRAM-SHA-512. */
export class KafkaBroker {
  readonly folder = fs.mkdtempSync(path.join(os.tmpdir(), 'rise-kafka-'));
  readonly certificate = path.join(this.folder, 'certificate.pem');
  port = 0;
  securePort = 0;
  private process?: ChildProcess;

  addressOf(topic: string, port = this.port): string {
    return `kafka://127.0.0.1:${port}/${topic}`;
  }

  /** The first start makes its storage, and a later one goes on with that. */
  async start(): Promise<void> {
    const java = [...SMALL_JVM, '-cp', path.join(cached(`kafka-${VERSION}`, download), '*')];
    if (this.port === 0) await this.format(java);
    const child = spawn('java', [...java, 'kafka.Kafka', 'server.properties'], { cwd: this.folder, stdio: 'ignore' });
    this.process = child;
    const kill = (): boolean => child.kill('SIGKILL');
    process.once('exit', kill);
    child.once('exit', () => process.off('exit', kill));
    const deadline = Date.now() + LONGEST_START;
    while (!(await isListening(this.port)) || !(await isListening(this.securePort))) {
      if (child.exitCode !== null || Date.now() > deadline) throw new Error('the Kafka broker did not start.');
      await sleep(100);
    }
  }

  async kill(): Promise<void> {
    if (this.process?.kill('SIGKILL')) await once(this.process, 'exit');
  }

  async remove(): Promise<void> {
    await this.kill();
    fs.rmSync(this.folder, { recursive: true, force: true });
  }

  private async format(java: readonly string[]): Promise<void> {
    const { user, password } = ACCOUNT;
    const [port, securePort, controller] = await freePorts(3);
    Object.assign(this, { port, securePort });
    const run = (program: string, ...args: string[]) =>
      execFileSync(program, args, { cwd: this.folder, stdio: 'pipe' });
    const subject = ['-subj', '/CN=broker', '-addext', 'subjectAltName=IP:127.0.0.1', '-days', '2'];
    run(
      'openssl',
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      ...subject,
      '-keyout',
      'store.pem',
      '-out',
      this.certificate,
    );
    fs.appendFileSync(path.join(this.folder, 'store.pem'), fs.readFileSync(this.certificate));
    const listeners = `PLAINTEXT://127.0.0.1:${port},SASL_SSL://127.0.0.1:${securePort}`;
    const security = 'org.apache.kafka.common.security';
    const properties = `
      process.roles=broker,controller
      node.id=1
      controller.quorum.voters=1@127.0.0.1:${controller}
      controller.listener.names=CONTROLLER
      listeners=${listeners},CONTROLLER://127.0.0.1:${controller}
      advertised.listeners=${listeners}
      listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
      log.dirs=data
      log.cleaner.enable=false
      broker.heartbeat.interval.ms=300
      broker.session.timeout.ms=4000
      offsets.topic.replication.factor=1
      offsets.topic.num.partitions=1
      group.initial.rebalance.delay.ms=0
      ssl.keystore.type=PEM
      ssl.keystore.location=store.pem
      sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-512
      listener.name.sasl_ssl.plain.sasl.jaas.config=${security}.plain.PlainLoginModule required user_${user}="${password}";
      listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=${security}.scram.ScramLoginModule required;`;
    fs.writeFileSync(path.join(this.folder, 'server.properties'), properties);
    const scram = ['--add-scram', `SCRAM-SHA-512=[name=${user},password=${password}]`];
    run(
      'java',
      ...java,
      'kafka.tools.StorageTool',
      'format',
      '-t',
      'cmlzZS1nYXRld2F5LXRlcw',
      '-c',
      'server.properties',
      ...scram,
    );
  }
}
