import { expect, test } from 'vitest';
import { contestTables } from '../../bench/contest.ts';
import { checkEqual } from '../../bench/race.ts';
import { atLeast, atMost, inTurns, spread } from '../../bench/spread.ts';

test('a target is met only when every one of enough rounds meets it', () => {
  expect(atLeast(1.2, [1.2, 1.3, 1.4, 1.3, 1.5])).toBe('≥1.2, met');
  expect(atLeast(1.2, [1.19, 1.3, 1.4, 1.3, 1.5])).toBe('≥1.2, **unclear** (4/5)');
  expect(atLeast(1.2, [1, 1.1, 1.1, 1, 1.19])).toBe('≥1.2, **missed**');
  expect(atLeast(1.2, [9, 9, 9, 9])).toBe('≥1.2, too few rounds');
  expect(atMost(80, [70, 60, 81, 70, 70])).toBe('≤80, **unclear** (4/5)');
});

test('a figure is the median, with the least and the most', () => {
  expect(spread([10, 2, 3, 1])).toBe('2.50 (1.00–10.00)');
});

test('each round starts with another contender', async () => {
  let order = '';
  await inTurns(
    3,
    [...'abc'].map((name) => async () => {
      order += name;
    }),
  );
  expect(order).toBe('abcbcacab');
});

test('ratios are taken within a round, against the peer that was fastest in it', () => {
  const scores = { ours: [10, 20, 10, 40, 10], one: [20, 40, 20, 80, 20], other: [30, 60, 11, 120, 30] };
  const [ours, ...peers] = Object.keys(scores).map((name) => ({ name }));
  const scoresOf = ({ name }) => scores[name].map((time) => ({ time, first: time, peakBytes: 1 }));
  const [[, [row]]] = contestTables({ title: 'Job', ours, peers, target: 1.5 }, scoresOf);
  expect(row).toEqual(['Job', '10 ms', 'one', '20 ms', '2.00 (1.10–2.00)', '≥1.5, **unclear** (4/5)']);
});

test('results that differ, fall short or are absent stop the run', () => {
  const peer = { name: 'peer' };
  expect(() => checkEqual({ ...peer, items: 1 }, ['a'], ['a', 'b'])).not.toThrow();
  expect(() => checkEqual(peer, ['a', 'c'], ['a', 'b'])).toThrow('different results');
  expect(() => checkEqual(peer, ['a'], ['a', 'b'])).toThrow('another number');
  expect(() => checkEqual(peer, [], [])).toThrow('no results');
});
