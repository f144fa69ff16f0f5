import { optionGroup } from './declaration.js';

export const SEED_OPTIONS = optionGroup('Seed maps', {
  seed: {
    placeholder: 'NAME=SEED',
    type: { kind: 'seeds' },
    help: "Also map each node's correlation with these seeds: a sphere in mm (pcc=0,-52,26,6), a mask, a label image or the group level's clusters (NAME=FILE), or one label of those (NAME=FILE:3).",
  },
  seedStatistic: {
    flag: false,
    type: { kind: 'choice', choices: ['fisherZ', 'pearsoncorrelation'] },
    defaultHelp: "fisherZ, but pearsoncorrelation for a pipeline file's seeds",
    help: "Whether seed maps hold Fisher's z or Pearson's r.",
  },
});
