// Each numbered folder holds what one release offered and what it stored; see record.js.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { syntaxOf } from '../../src/cli/flag-syntax.js';
import { OPTIONS } from '../../src/settings/options/index.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { jsonOf, runFile } from '../support/study.js';
import { exportsOf, fileNamesOf } from './surface.js';

const ROOT = join(import.meta.dirname, '../..');
/** The flags that docs/upgrading.md gives for a release's numbers. */
const AS_RELEASED = { 1: '--censor-fill spline --eigenvector-threshold none' };
const VERSIONS = readdirSync(import.meta.dirname).filter((name) => /^\d+$/.test(name));

/** The bytes of every image and table below a folder. */
const resultsIn = (folder) =>
  Object.fromEntries(
    listFiles(folder)
      .filter((path) => /\.(nii\.gz|tsv)$/.test(path))
      .map((path) => {
        const bytes = readFileSync(join(folder, path));
        return [path, (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString('base64')];
      }),
  );

describe.each(VERSIONS)('the release of format version %s', (version) => {
  const surface = jsonOf(join(import.meta.dirname, version, 'surface.json'));
  const missing = (released, present) => released.filter((name) => !present.includes(name));

  function storedStudy() {
    const archive = readFileSync(join(import.meta.dirname, version, 'study.json.br'));
    const files = JSON.parse(brotliDecompressSync(archive).toString());
    const cwd = temporaryFolder(
      Object.fromEntries(files.map(([path, text]) => [path, Buffer.from(text, 'latin1')])),
    );
    const run = (line) => runCli(line.split(' '), { cwd });
    return { cwd, output: join(cwd, 'output'), run };
  }

  it('keeps its exports', () => {
    expect(surface.exports).toContain('./io DataSink');
    expect(missing(surface.exports, exportsOf(ROOT))).toEqual([]);
  });

  it('keeps its flags', async () => {
    expect(surface.flags).toEqual(expect.arrayContaining(['--fwhm', '-w', '--nprocs']));
    for (const flag of surface.flags) {
      if (flag === '--bids-exec-spec') expect((await runCli([flag])).exitCode).toBe(0);
      else expect(() => syntaxOf(flag), flag).not.toThrow();
    }
  });

  it('keeps its config keys', () => {
    const keys = OPTIONS.filter(({ flagOnly }) => !flagOnly).map(({ key }) => key);
    expect(surface.configKeys).toContain('sink.substitutions');
    expect(missing(surface.configKeys, keys)).toEqual([]);
  });

  it('keeps its file names', () => {
    expect(surface.fileNames.length).toBeGreaterThan(100);
    expect(missing(surface.fileNames, fileNamesOf(ROOT, storedStudy().cwd))).toEqual([]);
  });

  it('has its runs shown as done by status, and not submitted again', async () => {
    const { run } = storedStudy();
    const status = await run('status output');
    expect(status.stdout).toContain('3 runs: 3 done');
    expect(status.exitCode).toBe(0);
    const plan = await run(
      'input output participant --config config.yml --executor slurm --dry-run ' +
        AS_RELEASED[version],
    );
    expect(plan.stdout).toContain('There is nothing to submit.');
  });

  it.each(['group', 'participant'])('gets the same results from the %s level', async (level) => {
    const { output, run } = storedStudy();
    const [paths, results] = [listFiles(output), resultsIn(output)];
    // A level that wrote nothing would pass, so the results that it must write are emptied first.
    for (const path of Object.keys(results))
      if (path.startsWith('group/') === (level === 'group')) writeFileSync(join(output, path), '');
    expect(
      (await run(`input output ${level} --config config.yml ${AS_RELEASED[version]}`)).exitCode,
    ).toBe(0);
    expect(missing(paths, listFiles(output))).toEqual([]);
    const now = resultsIn(output);
    for (const path of Object.keys(results).filter((each) => /^sub.*_qc\.tsv$/.test(each))) {
      // A run's QC table may gain columns at its end.
      const [then, lines] = [results, now].map((each) => atob(each[path]).split('\n'));
      expect(lines.map((line, at) => line.slice(0, then[at].length))).toEqual(then);
      now[path] = results[path];
    }
    // A later release may write more files.
    expect(now).toMatchObject(results);
  });

  it('has its maps mixed with new ones only where they have not changed', async () => {
    const { run } = storedStudy();
    const common = 'input output participant --config config.yml';
    expect((await run(`${common} --executor slurm --dry-run`)).stdout).toContain('3 participants');
    await run(`${common} --participant-label 01`);
    const group = 'input output group --config config.yml --dry-run';
    expect((await run(group)).stderr).toMatch(/Threshold "squared".*--eigenvector-threshold none/);
    expect((await run(`${group} --measures dcw lfcdb`)).exitCode).toBe(0);
  });

  it('has its outdated outputs removed by a rerun, unless they were edited', async () => {
    const { output, run } = storedStudy();
    const edited = runFile(output, 'stat-ecw_boldmap.json');
    writeFileSync(edited, '{}');
    const { exitCode, stderr } = await run(
      'input output participant --config config.yml --participant-label 01 --measures dcw',
    );
    expect(exitCode).toBe(0);
    expect(stderr).toContain('stat-ecw_boldmap.json is not from this job');
    const left = listFiles(output).filter((path) => /^sub-01.*stat-(ecw|lfcdb)/.test(path));
    expect(left.map((path) => join(output, path))).toEqual([edited]);
  });
});
