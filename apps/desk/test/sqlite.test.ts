import Database from 'libsql';
import { describe, expect, test } from 'vitest';
import { Watcher } from '../src/watcher/watcher.ts';
import { storeSuite } from './store-suite.ts';
import { lbtc, readyDesk, sqlite } from './support.ts';

describe('on SQLite', () => {
  storeSuite(sqlite);

  test('no statement of a round scans a table that grows', async () => {
    const desk = await readyDesk(await sqlite());
    const statements = new Map();
    const store = desk.store.withPlugin({
      transformQuery({ node, queryId }) {
        const { sql, parameters } = desk.store.getExecutor().compileQuery(node, queryId);
        statements.set(sql, parameters);
        return node;
      },
      transformResult: async ({ result }) => result,
    });
    const watcher = new Watcher({ ...desk, store });
    const { txid } = await desk.fund(await desk.order());
    await desk.fund(await desk.order(), lbtc(5_000n));
    await watcher.round();
    await desk.sandbox.mine();
    await watcher.round();
    await desk.sandbox.reorganise(1, [txid]);
    await watcher.round();

    const file = new Database(desk.config.database);
    const scanned = new Set();
    for (const [sql, parameters] of statements) {
      const rows = file.prepare(`explain query plan ${sql}`).all(parameters);
      for (const { detail } of rows) scanned.add(/^SCAN ([a-z_]+)/.exec(detail)?.[1]);
    }
    file.close();
    expect(statements.size).toBeGreaterThan(40);
    expect([...scanned].filter(Boolean)).toEqual(['desk']);
  });
});
