import { describe } from 'vitest';
import { storeSuite } from './store-suite.ts';
import { sqlite } from './support.ts';

describe('on SQLite', () => storeSuite(sqlite));
