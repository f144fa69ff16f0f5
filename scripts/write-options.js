// Writes docs/options.md from the option declarations. Run `npm run build` first.
import { writeFile } from 'node:fs/promises';
import { format } from 'prettier';
import { referencePage } from './options-page.js';

const page = await format(referencePage(), { parser: 'markdown' });
await writeFile(new URL('../docs/options.md', import.meta.url), page);
