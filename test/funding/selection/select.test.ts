import fc from 'fast-check';
import { expect, test } from 'vitest';
import { selectCoins } from '../../../src/funding/selection/select.ts';
import { holds } from '../../support/seeded.ts';

const coins = (...worths) => worths.map((worth) => ({ worth: BigInt(worth), cost: 10n }));
const goal = (target, rest) => ({ target: BigInt(target), changeCost: 25n, changeFloor: 50n, maxCoins: 99, ...rest });
const worths = (chosen) => chosen?.map(({ worth }) => Number(worth));
const sum = (chosen, field) => chosen.reduce((total, coin) => total + coin[field], 0n);

test('an exact match beats one coin with change', () => {
  expect(worths(selectCoins(coins(9000, 700, 300, 450), goal(1000)))).toEqual([700, 300]);
});

test('a match that costs more than change is passed over', () => {
  expect(worths(selectCoins(coins(9000, 200, 200, 200, 200, 200), goal(1000)))).toEqual([9000]);
});

test('the fallback takes the fewest coins, and last the smallest that is enough', () => {
  expect(worths(selectCoins(coins(100, 5000, 3000, 900), goal(5500)))).toEqual([5000, 900]);
});

test('too little, or too many coins, gives nothing', () => {
  expect(selectCoins(coins(500, 499), goal(1000))).toBeUndefined();
  expect(selectCoins(coins(400, 400, 400), goal(1000, { maxCoins: 2 }))).toBeUndefined();
});

test('no set without change is cheaper than the one chosen', () => {
  const pools = fc.array(fc.integer({ min: 1, max: 600 }), { minLength: 1, maxLength: 9 });
  holds(
    fc.property(pools, fc.integer({ min: 1, max: 1500 }), (values, target) => {
      const pool = coins(...values);
      const excess = (set) => sum(set, 'worth') - BigInt(target);
      const price = (set) => sum(set, 'cost') + (excess(set) < 50n ? excess(set) : 25n);
      const subsets = Array.from({ length: 2 ** pool.length }, (_, bits) => pool.filter((_, at) => (bits >> at) & 1));
      const chosen = selectCoins(pool, goal(target));
      expect(chosen !== undefined).toBe(excess(pool) >= 0n);
      if (!chosen) return;
      expect(excess(chosen)).toBeGreaterThanOrEqual(0n);
      expect(subsets.filter((set) => excess(set) >= 0n && excess(set) < 50n && price(set) < price(chosen))).toEqual([]);
    }),
    500,
  );
});
