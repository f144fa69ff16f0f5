import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** A folder of `src/` imports only from itself and from the rows below its own. */
const LAYERS = [
  ['cli'],
  ['app'],
  ['report', 'io'],
  ['workflow', 'bids'],
  ['preprocess', 'denoise', 'centrality', 'stats'],
  ['formats'],
  ['image', 'signal'],
  ['compute'],
  ['errors'],
];
const DISK_FREE = ['preprocess', 'denoise', 'centrality', 'stats', 'image', 'signal'];

function layerRule(folder, row) {
  const banned = LAYERS.slice(0, row + 1)
    .flat()
    .filter((other) => other !== folder);
  if (folder === 'workflow') banned.push(...DISK_FREE);
  const patterns = [
    {
      regex: `^(\\.\\./)+(${banned.join('|') || 'cli'})/`,
      message: `${folder}/ imports only from the layers below it; see docs/architecture.md.`,
    },
  ];
  if (DISK_FREE.includes(folder)) {
    patterns.push({ regex: '^(node:)?fs(/|$)', message: `${folder}/ does not touch the disk.` });
  }
  return {
    files: [`src/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

export default defineConfig(
  globalIgnores(['dist', 'build', 'boldhub-demo']),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/compute/assembly/**'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    rules: {
      eqeqeq: 'error',
      'max-lines': ['error', { max: 400, skipBlankLines: true, skipComments: true }],
    },
  },
  LAYERS.flatMap((folders, row) => folders.map((folder) => layerRule(folder, row))),
);
