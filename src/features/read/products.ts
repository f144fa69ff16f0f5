import { product } from '../../pipeline/product.js';

export const MEAN_IMAGE = product('mean', 'image', 'boldref', { desc: 'mean' });
