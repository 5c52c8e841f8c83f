// AssemblyScript. `../kernel.ts` describes each routine, and `../plain` has its twin in TypeScript.
export { levinson } from './levinson.as';
export { products } from './products.as';
export { blend, level, scatter } from './rows.as';
export { advance, envelope, nearest } from './search.as';
export { warp } from './warp.as';
