import { DENSE, underLimits } from './hcp.js';
import { HCP } from './large-study.js';

export default () => underLimits('The eigenvector at p=0.001', HCP, [3], DENSE, 'ecw');
