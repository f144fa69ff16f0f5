const PAIRED = `ACCUMBENS AMYGDALA CAUDATE CEREBELLAR_WHITE_MATTER CEREBELLUM CEREBRAL_WHITE_MATTER
  CORTEX DIENCEPHALON_VENTRAL HIPPOCAMPUS HIPPOCAMPUS_DENTATE PALLIDUM PUTAMEN THALAMUS`;
const SINGLE = `ALL_GREY_MATTER ALL_WHITE_MATTER BRAIN_STEM CEREBELLUM CORTEX INVALID OTHER
  OTHER_GREY_MATTER OTHER_WHITE_MATTER`;

/** CIFTI's names, without `CIFTI_STRUCTURE_`. */
export const STRUCTURES = [
  ...PAIRED.split(/\s+/).flatMap((name) => [`${name}_LEFT`, `${name}_RIGHT`]),
  ...SINGLE.split(/\s+/),
];

/** GIFTI spells CORTEX_LEFT as CortexLeft. */
export const giftiNameOf = (structure: string) =>
  structure.toLowerCase().replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase());

/** Workbench's `Invalid` means that none was set. */
export function structureOfGiftiName(name = ''): string | undefined {
  const letters = name.toUpperCase().replace(/^CIFTI_STRUCTURE_|[_ ]/g, '');
  return STRUCTURES.find((known) => known !== 'INVALID' && known.replaceAll('_', '') === letters);
}
