// `boldhub --help` loads these files, so they import nothing but lists of names.
import { AROMA_OPTIONS } from './aroma-options.js';
import { CENTRALITY_OPTIONS } from './centrality-options.js';
import type { OptionDeclaration } from './declaration.js';
import { DENOISING_OPTIONS } from './denoising-options.js';
import { DHCP_OPTIONS } from './dhcp-options.js';
import { GROUP_OPTIONS } from './group-options.js';
import { NAMING_OPTIONS } from './naming-options.js';
import { PARCEL_OPTIONS } from './parcel-options.js';
import { PREPROCESSING_OPTIONS } from './preprocessing-options.js';
import { RUNNING_OPTIONS } from './running-options.js';
import { SELECTION_OPTIONS } from './selection-options.js';
import { SLURM_OPTIONS } from './slurm-options.js';
import { STORAGE_OPTIONS } from './storage-options.js';

const DECLARATIONS = [
  ...SELECTION_OPTIONS,
  ...PREPROCESSING_OPTIONS,
  ...DENOISING_OPTIONS,
  ...AROMA_OPTIONS,
  ...DHCP_OPTIONS,
  ...CENTRALITY_OPTIONS,
  ...PARCEL_OPTIONS,
  ...GROUP_OPTIONS,
  ...NAMING_OPTIONS,
  ...RUNNING_OPTIONS,
  ...STORAGE_OPTIONS,
  ...SLURM_OPTIONS,
] as const satisfies readonly OptionDeclaration[];

/** Every option. The schema, the types, the flags, the help and docs/options.md come from here. */
export const OPTIONS: readonly OptionDeclaration[] = DECLARATIONS;

export type DeclaredOption = (typeof DECLARATIONS)[number];

/** The options under their headings, in the order of declaration. */
export function groupedOptions(): [string, OptionDeclaration[]][] {
  const groups = new Set(OPTIONS.map(({ group }) => group));
  return [...groups].map((name) => [name, OPTIONS.filter(({ group }) => group === name)]);
}
