import type { Network } from 'tapwright/chain';
import { describeLock, type SpendingPath } from 'tapwright/policy';
import { decodeLocktime, decodeSequence } from 'tapwright/script';
import { type Needs, needsOf, type SignerOf } from '../needs.ts';

/** The paths against one clock. Each opens at a stop and never closes. */
export interface Timeline {
  readonly clock: string;
  readonly stops: readonly { readonly title: string; readonly detail: string }[];
  readonly rows: readonly { readonly needs: Needs; readonly stop: number }[];
}

type Path = SpendingPath<string>;

interface Clock {
  readonly name: string;
  readonly start: string;
  readonly kind: 'older' | 'after';
  /** Where a lock of that kind falls on this clock, if it does. */
  position(value: number, network: Network): number | undefined;
}

const absolute = (unit: string) => (value: number) => (decodeLocktime(value).unit === unit ? value : undefined);

/** A coin's age, a height and a date cannot be put in one order, so each has a timeline of its own. */
const CLOCKS: readonly Clock[] = [
  {
    name: 'By the age of the coin',
    start: 'At once',
    kind: 'older',
    position(value, { blockSeconds }) {
      const lock = decodeSequence(value);
      return lock?.unit === 'blocks' ? lock.value * blockSeconds : (lock?.value ?? 0);
    },
  },
  { name: 'By block height', start: 'At any height', kind: 'after', position: absolute('height') },
  { name: 'By date', start: 'On any date', kind: 'after', position: absolute('time') },
];

function timelineOf(clock: Clock, paths: readonly Path[], signerOf: SignerOf, network: Network): Timeline {
  const { kind } = clock;
  const placed = paths
    .flatMap((path) => {
      const [value, isOpen] = [path[kind], path.older === undefined && path.after === undefined];
      const position = value === undefined ? (isOpen ? -1 : undefined) : clock.position(value, network);
      return position === undefined ? [] : [{ path, value, position }];
    })
    .sort((a, b) => a.position - b.position || (a.value ?? 0) - (b.value ?? 0));
  const values = [...new Set([undefined, ...placed.map(({ value }) => value)])];
  return {
    clock: clock.name,
    stops: values.map((value) =>
      value === undefined
        ? { title: clock.start, detail: 'no lock' }
        : {
            title: describeLock({ kind, value }, network).replace(/^./, (letter) => letter.toUpperCase()),
            detail: `${kind}(${value})`,
          },
    ),
    rows: placed.map(({ path, value }) => {
      const needs = needsOf(path, signerOf, network);
      const other = kind === 'older' ? 'after' : 'older';
      const also = path[other] === undefined ? [] : [describeLock({ kind: other, value: path[other] }, network)];
      return { needs: { ...needs, extras: [...needs.extras, ...also] }, stop: values.indexOf(value) };
    }),
  };
}

/** One timeline for each clock that some path waits on, or a single one if none waits. */
export function timelines(paths: readonly Path[], signerOf: SignerOf, network: Network): Timeline[] {
  const possible = paths.filter((path) => path.possible);
  const all = CLOCKS.map((clock) => timelineOf(clock, possible, signerOf, network));
  const used = all.filter(({ stops }) => stops.length > 1);
  return used.length > 0 ? used : all.slice(0, 1);
}
