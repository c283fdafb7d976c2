export { nobleCurve as defaultCurve } from './curve-noble.ts';
