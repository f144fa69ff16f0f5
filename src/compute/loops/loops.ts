import * as components from './components.js';
import * as lanes from './lanes.js';
import * as rounding from './rounding.js';
import * as rows from './rows.js';
import * as vectors from './vectors.js';

/** The plain loops that every kernel has. Only the native twins check their arguments. */
export const loops = { ...components, ...lanes, ...rounding, ...rows, ...vectors };
