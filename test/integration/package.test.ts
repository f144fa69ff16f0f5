import { execFile } from 'node:child_process';
import { cpSync, existsSync, lstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';

const ROOT = join(import.meta.dirname, '../..');
const NO_COMPILER = { CC: '/no/such/compiler' };
const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];
const FALLBACK_NOTICE = 'WebAssembly gives the same results';
const hasNativeKernel = process.arch === 'x64';

// `npm run` passes on its settings, and a PATH that has the checkout's tools.
const userEnvironment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([key]) => !/^npm_(?!config_)|^npm_.*prefix$/.test(key)),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(':'),
};

async function run(cwd, [command, ...args], env = {}) {
  const options = { cwd, env: { ...userEnvironment, ...env } };
  const { stdout, stderr } = await promisify(execFile)(command, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return { stdout, printed: stdout + stderr };
}

const CONSUMER = `
import { BoldhubError, runParticipant, type Settings } from 'boldhub';
import { SelectFiles } from 'boldhub/io';
import { field, functionInterface, Node, Workflow } from 'boldhub/workflow';

const settings: Settings = { fdThreshold: 0.3 };
// @ts-expect-error A threshold is no list.
export const mistyped: Settings = { fdThreshold: [] };
export const analyse = () => runParticipant('in', 'out', settings);

const select = new Node(SelectFiles({ manifest: 'package.json' }), { name: 'select' });
const name = new Node(
  functionInterface({
    inputs: { file: field.file() },
    outputs: { length: field.number() },
    run: ({ file }) => ({ length: file.length }),
  }),
  { name: 'name' },
);
// @ts-expect-error There is no such output.
export const miswire = () => new Workflow('w').connect(select, 'absent', name, 'file');
const { nodes } = await new Workflow('w').connect(select, 'manifest', name, 'file').run();
console.log(BoldhubError.name, ...nodes.map(({ status }) => status));
`;

async function installInProject(source, env = {}) {
  const project = temporaryFolder({ 'package.json': '{ "type": "module", "private": true }' });
  await run(project, ['npm', ...INSTALL, source], env);
  return project;
}

/** Neither Node's types nor any other dev dependency is there, and libraries are checked too. */
async function checkConsumer(project) {
  writeFiles(project, { 'consumer.ts': CONSUMER });
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = ['--strict', '--module', 'nodenext', '--target', 'es2023'];
  await run(project, ['node', tsc, ...flags, 'consumer.ts']);
  expect((await run(project, ['node', 'consumer.js'])).stdout).toBe('BoldhubError done done\n');
}

async function runDemo(prefix, command = 'node_modules/.bin/boldhub') {
  const folder = temporaryFolder();
  const { printed } = await run(folder, [
    join(prefix, command),
    ...['demo', '.', '--participant-label', '01'],
  ]);
  const output = join(folder, 'output');
  const files = listFiles(output);
  expect(files).toEqual(expect.arrayContaining(['sub-01.html', 'group.html']));
  const maps = files.filter((file) => file.endsWith('_boldmap.nii.gz'));
  expect(maps.length).toBeGreaterThan(0);
  return {
    native: !printed.includes(FALLBACK_NOTICE),
    maps: maps.map((file) => readFileSync(join(output, file), 'base64')),
  };
}

let tarball, project, demo;
beforeAll(async () => {
  const folder = temporaryFolder();
  await run(ROOT, ['npm', 'pack', '--pack-destination', folder]);
  tarball = join(folder, listFiles(folder)[0]);
  project = await installInProject(tarball);
  demo = await runDemo(project);
});

test('the tarball installs with the native kernel and types', async () => {
  expect(demo.native).toBe(hasNativeKernel);
  await checkConsumer(project);
});

test('holds no binary or build leftovers, and stays small', async () => {
  const packed = (await run(ROOT, ['tar', '-tzf', tarball])).stdout.split('\n');
  expect(packed.filter((file) => /\.(map|node)$|tsbuildinfo|\/\.tsc\//.test(file))).toEqual([]);
  expect(packed).toContain('package/dist/index.d.ts');
  expect(packed).toContain('package/dist/validator/bids-validator.cjs');
  expect(packed).toContain('package/dist/validator/licence.txt');
  expect(packed).not.toContain('package/dist/cli/main.d.ts');
  const modules = join(project, 'node_modules');
  const sizes = listFiles(modules).map((file) => lstatSync(join(modules, file)).size);
  // docs/installing.md states the size.
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(40e6);
});

test('installs without a compiler, gives the same maps, and can be rebuilt', async () => {
  const bare = await installInProject(tarball, NO_COMPILER);
  expect(await runDemo(bare)).toEqual({ native: false, maps: demo.maps });
  await checkConsumer(bare);
  await run(bare, ['npm', 'rebuild', 'boldhub']);
  expect(existsSync(join(bare, 'node_modules/boldhub/build/kernel.node'))).toBe(hasNativeKernel);
});

test('installs and rebuilds globally', async () => {
  const prefix = temporaryFolder();
  const global = ['--global', '--prefix', prefix];
  await run(prefix, ['npm', ...INSTALL, ...global, tarball], NO_COMPILER);
  await run(prefix, ['npm', 'rebuild', ...global, 'boldhub']);
  expect(await runDemo(prefix, 'bin/boldhub')).toEqual(demo);
});

test('installs from a git URL', async () => {
  // A repository of the working tree, so that uncommitted changes are tested too.
  const repository = temporaryFolder();
  const listed = await run(ROOT, ['git', 'ls-files', '-zco', '--exclude-standard']);
  for (const file of listed.stdout.split('\0'))
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  await run(repository, [...git, 'init']);
  await run(repository, [...git, 'add', '.']);
  await run(repository, [...git, 'commit', '--quiet', '--message', 'Snapshot']);

  const fromGit = await installInProject(`git+${pathToFileURL(repository)}`);
  expect(await runDemo(fromGit)).toEqual(demo);
  await checkConsumer(fromGit);
}, 900_000);
