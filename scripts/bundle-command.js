// Replaces dist/cli/main.js by a bundle. Loading the command's hundreds of modules one by one would take a
// tenth of a typical run, and more on a cluster's file system. The library, the steps' processes and
// the threads still load the plain modules.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, relative, sep } from 'node:path';
import { build } from 'esbuild';

const CHUNK_PREFIX = 'bundle-';
/** These are of many files each. All other packages are loaded from node_modules. */
const BUNDLED = /^(zod|csv-parse|nifti-reader-js|fflate)(\/|$)/;

const plugin = {
  name: 'boldhub',
  setup(bundler) {
    bundler.onResolve({ filter: /^[a-z@]/ }, ({ path, kind }) =>
      kind === 'entry-point' || BUNDLED.test(path) ? undefined : { path, external: true },
    );
    // A module keeps the address of its plain twin, from which it finds files, steps and tasks.
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const twin = `../${relative('src', path).replaceAll(sep, '/').replace(/ts$/, 'js')}`;
      const contents = readFileSync(path, 'utf8').replace(
        /import\.meta\.(url|dirname)/g,
        (_, key) =>
          key === 'url'
            ? `new URL('${twin}', import.meta.url).href`
            : `(import.meta.dirname + '/${dirname(twin)}')`,
      );
      return { contents, loader: 'ts' };
    });
  },
};

function licencesOf(inputs) {
  const folders = Object.keys(inputs).flatMap((file) => /^.*node_modules\/[^/]+/.exec(file) ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    if (!file) throw new Error(`${folder} has no licence file to ship with its code.`);
    return `${basename(folder)}\n\n${readFileSync(`${folder}/${file}`, 'utf8').trim()}\n`;
  });
}

/** The text of each file, by its path. */
export async function bundleCommand() {
  const { outputFiles, metafile } = await build({
    entryPoints: ['src/cli/main.ts'],
    outdir: 'dist/cli',
    chunkNames: `${CHUNK_PREFIX}[hash]`,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    metafile: true,
    write: false,
    plugins: [plugin],
  });
  return new Map([
    ...outputFiles.map(({ path, text }) => [relative('.', path).replaceAll(sep, '/'), text]),
    [`dist/cli/${CHUNK_PREFIX}licences.txt`, licencesOf(metafile.inputs).join('\n')],
  ]);
}
