export const HELP_FLAGS = ['-h', '--help'];
export const VERSION_FLAGS = ['-v', '--version'];
export const DEMO_DIR = 'boldhub-demo';

/** The exit codes of `status`; 75 is EX_TEMPFAIL of sysexits.h. */
export const NOT_ALL_DONE = 1;
export const STILL_AT_WORK = 75;

export const LEVELS = ['participant', 'group'] as const;
export type Level = (typeof LEVELS)[number];
export const isLevel = (word: string): word is Level => LEVELS.some((level) => level === word);

export const ANALYSIS_FORM = `boldhub <bids_dir> <output_dir> ${LEVELS.join('|')} [options]`;

/** The forms of the command line. `word` opens those that are not an analysis level. */
export const COMMANDS: readonly { word?: string; form: string; help: string }[] = [
  {
    form: ANALYSIS_FORM,
    help: 'The participant level denoises each preprocessed run in <bids_dir> and maps its centrality into <output_dir>. The group level then fits a model to those maps.',
  },
  {
    word: 'demo',
    form: 'boldhub demo [dir] [options]',
    help: `Simulate a small study into [dir]/input and analyse it at both levels into [dir]/output. The default is ${DEMO_DIR}.`,
  },
  {
    word: 'status',
    form: 'boldhub status <output_dir>',
    help: `Show which runs are done, failed, missing, queued or running. It exits with 0 if all is done, ${STILL_AT_WORK} while Slurm has work left, and ${NOT_ALL_DONE} otherwise.`,
  },
  {
    word: 'templates',
    form: 'boldhub templates <name>... [--templateflow-home DIR]',
    help: "Download into TemplateFlow's folder the meshes of fsLR or fsaverage, for surface runs that come without any, or MNI152NLin2009cAsym, for --output-spaces.",
  },
];
