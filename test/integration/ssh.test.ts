import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join, relative } from 'node:path';
import { inspect } from 'node:util';
import ssh2 from 'ssh2';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { SSHDataGrabber, sshDataGrabber } from '../../src/io/index.js';
import { Node, Workflow } from '../../src/workflow/index.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { observe } from '../workflow/fixtures.js';

const HOST = '127.0.0.1';
const SECRET = 'correct horse';
const BIG = randomBytes(3 * 2 ** 20 + 17);
const MANY = Array.from({ length: 1100 }, (_, i) => `many/f${i}`);
const data = temporaryFolder({
  ...Object.fromEntries([...MANY, 's1/f3.nii', 's1/f5.nii', 's10/f3.nii'].map((n) => [n, n])),
  's1/folder.nii/empty': '',
  big: BIG,
});
const keys = temporaryFolder();
const key = (name) => join(keys, name);
const publicKey = (name) => readFileSync(key(`${name}.pub`), 'utf8').trim();
const run = (command, args, env) => execFileSync(command, args, { env, stdio: 'pipe' }).toString();
const stops = [];
let port, hostFingerprint;

async function listen(server) {
  await once(server.listen(0, HOST), 'listening');
  stops.push(() => server.close());
  return server.address().port;
}

function start(command, args) {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  stops.push(() => child.kill());
  return child;
}

beforeAll(async () => {
  vi.stubEnv('SSH_AUTH_SOCK', '');
  symlinkSync('..', join(data, 's1/up'));
  symlinkSync('s10', join(data, 'linked'));
  symlinkSync('gone', join(data, 'broken'));
  const generate = (name, type = 'ed25519', passphrase = '') =>
    run('ssh-keygen', ['-q', '-t', type, '-a', '1', '-N', passphrase, '-f', key(name)]);
  for (const name of ['host', 'user', 'other']) generate(name);
  generate('ecdsa', 'ecdsa');
  generate('locked', 'ed25519', SECRET);
  hostFingerprint = run('ssh-keygen', ['-l', '-f', key('host.pub')]).split(' ')[1];

  const probe = createServer();
  port = await listen(probe);
  await once(probe.close(), 'close');
  const config = `ListenAddress ${HOST}:${port}
    HostKey ${key('host')}
    HostKey ${key('ecdsa')}
    PidFile none
    AuthorizedKeysFile ${key('user.pub')} ${key('locked.pub')}
    StrictModes no
    UsePAM no
    PasswordAuthentication no
    KbdInteractiveAuthentication no
    Subsystem sftp internal-sftp\n`;
  writeFileSync(key('config'), config);
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
  let log = '';
  start('/usr/sbin/sshd', ['-D', '-e', '-f', key('config')]).stderr.on('data', (t) => (log += t));
  await vi.waitFor(() => expect(log).toContain('Server listening'), 20_000);
});
afterAll(() => stops.forEach((stop) => stop()));

const settings = (options) => ({
  hostname: HOST,
  port,
  hostFingerprint,
  privateKeyFile: key('user'),
  baseDirectory: data,
  template: 'big',
  ...options,
});
const fetchFiles = async (options) =>
  (await sshDataGrabber(settings({ localDirectory: temporaryFolder(), ...options }))).outfiles;
const find = async (options) => {
  const found = await fetchFiles({ downloadFiles: false, ...options });
  return found && [found].flat().map((path) => relative(data, path));
};

test('more than a thousand files arrive, in natural order', async () => {
  const files = await fetchFiles({ template: 'many/*' });
  expect(files.map((file) => readFileSync(file, 'utf8'))).toEqual(MANY);
});

test.each([
  ['fnmatch', 's?/*.nii', ['s1/f3.nii', 's1/f5.nii']],
  ['fnmatch', '**/f[!5].nii', ['linked/f3.nii', 's1/f3.nii', 's10/f3.nii']],
  ['regexp', String.raw`s\d/f[^/]+\.nii$`, ['s1/f3.nii', 's1/f5.nii']],
  ['regexp', 's10/f', ['s10/f3.nii']],
])('%s %s', async (templateExpression, template, expected) => {
  expect(await find({ templateExpression, template })).toEqual(expected);
});

test('an empty listing, a missing folder, a broken link and a match outside the base', async () => {
  const baseDirectory = temporaryFolder();
  await expect(find({ baseDirectory, template: '*' })).rejects.toThrow('Nothing matches');
  expect(await find({ template: 'absent/*', raiseOnEmpty: false })).toBeNull();
  await expect(find({ baseDirectory: join(data, 'absent') })).rejects.toThrow('no such folder');
  await expect(fetchFiles({ template: 'broken' })).rejects.toThrow(/broken: .*No such file/);
  await expect(fetchFiles({ baseDirectory, template: join(data, 'big') })).rejects.toThrow(
    'outside',
  );
});

/** A way to sshd on which the first connection breaks in the middle of the big file. */
function faultyPort(isSilent) {
  let count = 0;
  const server = createServer((near) => {
    const far = connect(port, HOST);
    let bytesLeft = count++ === 0 ? 2 ** 20 : Infinity;
    for (const socket of [near, far]) {
      socket.on('error', () => {}).on('close', () => [near, far].forEach((s) => s.destroy()));
    }
    near.pipe(far).on('data', (chunk) => {
      if ((bytesLeft -= chunk.length) > 0) near.write(chunk);
      else if (!isSilent) near.destroy();
    });
  });
  return listen(server);
}

test.each([false, true])('a dropped connection is made again (silent: %s)', async (isSilent) => {
  const sshLogToFile = join(temporaryFolder(), 'log');
  const options = { port: await faultyPort(isSilent), timeoutSeconds: 3, sshLogToFile };
  expect(readFileSync(await fetchFiles(options)).equals(BIG)).toBe(true);
  expect(readFileSync(sshLogToFile, 'utf8').match(/ get /g)).toHaveLength(2);
});

test('a connection that stays lost leaves no file', async () => {
  const localDirectory = temporaryFolder();
  const options = { port: await faultyPort(false), attempts: 1, localDirectory };
  await expect(fetchFiles(options)).rejects.toThrow('big: Downloading failed');
  expect(listFiles(localDirectory)).toEqual([]);
});

test('keys that cannot log in', async () => {
  const login = (name, passphrase) => find({ privateKeyFile: name && key(name), passphrase });
  await expect(login('other')).rejects.toThrow(/refused the login of .* by key/);
  await expect(login('locked', 'guess')).rejects.toThrow('its passphrase');
  await expect(login('user.pub')).rejects.toThrow('it is a public key');
  await expect(login(undefined)).rejects.toThrow('nothing to log in');
});

test('the agent', async () => {
  const agent = key('agent');
  await expect(find({ privateKeyFile: undefined, agent })).rejects.toThrow('The agent failed');
  start('ssh-agent', ['-D', '-a', agent]);
  await vi.waitFor(() => expect(existsSync(agent)).toBe(true), 20_000);
  vi.stubEnv('SSH_AUTH_SOCK', agent);
  run('ssh-add', [key('user')], process.env);
  expect(await find({ privateKeyFile: undefined })).toEqual(['big']);
});

test('host keys', async () => {
  const name = `[${HOST}]:${port}`;
  const [host, other] = [publicKey('host'), publicKey('other')];
  const knownHostsFile = key('known');
  const check = (text) => {
    if (text) writeFileSync(knownHostsFile, text);
    return find({ hostFingerprint: undefined, knownHostsFile });
  };
  for (const text of [
    `\ufeff# servers\r\n\r\nelsewhere,[127.0.?.*]:${port}\t${host}\r\n`,
    `${HOST} ${host}`,
    `${name} ${other}\n${name} ${publicKey('ecdsa')}\n${name} ${host}`,
    `${name} ${publicKey('ecdsa')}\n`,
  ]) {
    expect(await check(text)).toEqual(['big']);
  }
  run('ssh-keygen', ['-H', '-f', knownHostsFile]);
  expect(readFileSync(knownHostsFile, 'utf8')).toMatch(/^\|1\|/);
  expect(await check()).toEqual(['big']);

  for (const text of [
    `[${HOST}]:1 ${host}`,
    `*,!${name},!${HOST} ${host}`,
    `@cert-authority * ${host}`,
  ]) {
    await expect(check(text)).rejects.toThrow(`${hostFingerprint}, is not in`);
  }
  await expect(check(`${HOST} ${host}\n${name} ${other}`)).rejects.toThrow(/has changed.*line 2/);
  await expect(check(`${name} ${host}\n@revoked * ${host}`)).rejects.toThrow('is revoked');
  await expect(check(`${name} ${host}\n@revoked ${host}`)).rejects.toThrow('after @revoked');
  const wrong = `SHA256:${'A'.repeat(43)}`;
  await expect(find({ hostFingerprint: wrong })).rejects.toThrow(`expected ${wrong}`);
});

test.each(['password', 'keyboard-interactive'])('a login by %s', async (method) => {
  const received = [];
  const server = new ssh2.Server({ hostKeys: [readFileSync(key('host'))] }, (client) => {
    client.on('error', () => {});
    client.on('authentication', (context) => {
      const judge = ([password]) => {
        received.push(password);
        if (password === SECRET) context.accept();
        else context.reject([method]);
      };
      if (context.method !== method) context.reject([method]);
      else if (method === 'password') judge([context.password]);
      else context.prompt([{ prompt: 'Password:', echo: false }], judge);
    });
    client.on('session', (accept) =>
      accept().on('sftp', (accept) => {
        const channel = accept();
        const entries = [{ filename: 'big', longname: 'big', attrs: { mode: 0o100644 } }];
        const { OK, EOF } = ssh2.utils.sftp.STATUS_CODE;
        channel.on('STAT', (id) => channel.attrs(id, { mode: 0o40755 }));
        channel.on('OPENDIR', (id) => channel.handle(id, Buffer.from('h')));
        channel.on('CLOSE', (id) => channel.status(id, OK));
        channel.on('READDIR', (id) =>
          entries.length > 0 ? channel.name(id, entries.splice(0)) : channel.status(id, EOF),
        );
      }),
    );
  });
  const sshLogToFile = join(temporaryFolder(), 'log');
  const options = { port: await listen(server), privateKeyFile: undefined, sshLogToFile };
  expect(await find({ ...options, password: SECRET })).toEqual(['big']);
  const error = await find({ ...options, username: 'guess', password: 'guess' }).catch((e) => e);
  expect(error.message).toContain('refused the login of "***" by password');
  const untrusted = { ...options, password: SECRET, hostFingerprint: `SHA256:${'A'.repeat(43)}` };
  await expect(find(untrusted)).rejects.toThrow('The host key');
  expect(received).toEqual([SECRET, 'guess']);
  expect(inspect(error) + readFileSync(sshLogToFile, 'utf8')).not.toMatch(/guess|horse/);
});

test('in a workflow it runs every time, and leaves no secret in the work folder', async () => {
  const workDir = temporaryFolder();
  const sshLogToFile = join(workDir, 'ssh.log');
  const grabber = SSHDataGrabber(
    settings({
      privateKeyFile: key('locked'),
      passphrase: SECRET,
      sshLogToFile,
      infields: ['sid'],
      template: '%s/%s.nii',
      fieldTemplate: { empty: '%s/*/empty' },
      templateArgs: { func: [['sid', ['f3', 'f5']]], empty: [['sid']] },
    }),
  );
  const workflow = new Workflow('w').add(new Node(grabber, { name: 'n', inputs: { sid: 's1' } }));
  for (let round = 0; round < 2; round++) {
    const [{ outputs, error }] = (await observe(workflow, { workDir })).nodes;
    expect(error).toBeUndefined();
    const texts = [...outputs.func, outputs.empty].map((file) => readFileSync(file, 'utf8'));
    expect(texts).toEqual(['s1/f3.nii', 's1/f5.nii', '']);
    expect(outputs.empty.startsWith(workDir)).toBe(true);
  }
  expect(readFileSync(sshLogToFile, 'utf8').match(/ connect /g)).toHaveLength(2);
  for (const file of listFiles(workDir)) {
    expect(readFileSync(join(workDir, file), 'utf8')).not.toContain(SECRET);
  }
});
