import { lstat, realpath, stat } from 'node:fs/promises';
import { basename, extname, isAbsolute } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { whileReading } from '../../formats/file-errors.js';
import { field } from '../../workflow/field.js';
import type { Interface } from '../../workflow/interface.js';
import { copyIfChanged } from '../sink/copy-file.js';

export interface ExportFileOptions {
  inFile: string;
  /** An absolute path. */
  outFile: string;
  /** Whether the two extensions must be the same. Default: true. */
  checkExtension?: boolean;
  /** Whether an existing file may be replaced. Default: false. */
  clobber?: boolean;
}

const extensionOf = (file: string) =>
  /(?<=.)\.(nii\.gz|tar\.gz|niml\.dset)$/i.exec(basename(file))?.[0] ?? extname(file);

/** Nipype's ExportFile: copies one file, atomically, to a path of your choice, and returns that. */
export async function exportFile({
  inFile,
  outFile,
  checkExtension = true,
  clobber = false,
}: ExportFileOptions): Promise<string> {
  const refuse = (file: string, problem: string, remedy: string) =>
    new BoldhubError('usage', problem, { file, remedy });
  if (!isAbsolute(outFile)) throw refuse(outFile, 'outFile is relative.', 'Give an absolute path.');
  const stats = await whileReading(inFile, () => stat(inFile));
  if (!stats.isFile()) throw refuse(inFile, 'It is not a file.', 'For folders, use DataSink.');
  const [from, to] = [inFile, outFile].map(extensionOf);
  if (checkExtension && from !== to) {
    const problem = `Its extension is "${to}", but that of ${inFile} is "${from}".`;
    throw refuse(outFile, problem, 'Use the same one, or set checkExtension to false.');
  }
  if (await lstat(outFile).catch(() => undefined)) {
    if (!clobber) throw refuse(outFile, 'It exists already.', 'Set clobber to replace it.');
    if ((await realpath(outFile).catch(() => undefined)) === (await realpath(inFile)))
      throw refuse(outFile, `It is the same file as ${inFile}.`, 'Choose another outFile.');
  }
  await copyIfChanged({ source: inFile, destination: outFile }, stats);
  return outFile;
}

/** `exportFile` for a workflow. Each option is an input, whose default `options` gives. */
export function ExportFile(
  options: Partial<ExportFileOptions> = {},
): Interface<Partial<ExportFileOptions>, { outFile: string }> {
  return {
    name: 'ExportFile',
    version: '1',
    // With clobber, running again is harmless; without it, it would fail on the first run's copy.
    alwaysRun: options.clobber ?? false,
    inputs: {
      inFile: field.withDefault(field.file(), options.inFile),
      outFile: field.withDefault(field.string(), options.outFile),
      checkExtension: field.withDefault(field.boolean(), options.checkExtension ?? true),
      clobber: field.withDefault(field.boolean(), options.clobber ?? false),
    },
    outputs: { outFile: field.file() },
    work: async (given) => ({ outFile: await exportFile(given as ExportFileOptions) }),
  };
}
