// The wallet beside BDK and LWK.
import { deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { ms, type Tables, verdict } from '../markdown.ts';
import { inTurns, judged, median, ratios, spread } from '../spread.ts';
import { type WalletChain, walletChain } from './chains.ts';
import { type Entrant, follow, type Run, withServers } from './race.ts';

export const SCAN_HEADER = [
  'First scan',
  'Contender',
  'Requests',
  'Processor',
  'Its over ours',
  'Clock',
  'Its over ours',
];
export const TARGET_HEADER = ['Job', 'Measured', 'Target'];

export const OURS: Entrant = { name: 'tapwright', runs: ['tapwright-wallet', 'scan'] };
const USED = 1000;
const BLINDED = 200;
const NEW_BLOCKS = 10;
const MOST_SYNC_REQUESTS = 100;
/** How many requests a peer has under way. Both divide the gap limit, so that it asks for no address beyond it. */
const PARALLEL = [5, 20];

const whole = (value: number): string => value.toLocaleString('en-US');
const peer = (name: string, file: string, parallel: number): Entrant => ({
  name: `${name}, ${parallel} at once`,
  runs: [file, 'scan'],
  parallel,
});

interface Scans {
  readonly title: string;
  readonly chain: WalletChain;
  /** The first is the one that is judged. */
  readonly ours: readonly Entrant[];
  readonly peers: readonly Entrant[];
  /** The least that the peer's time over ours may be. */
  readonly target: number;
}

const MEASURES = {
  'processor time': (run: Run) => run.first.processor,
  'time by the clock': (run: Run) => run.first.clock,
};

async function race({ title, chain, ours, peers, target }: Scans, rounds: number) {
  const entrants = [...ours, ...peers];
  const runs = await withServers([chain], async (servers) => {
    // Unmeasured: the server makes its answers.
    for (const entrant of [ours[0], peers[0]]) await follow(entrant, servers);
    const turns = entrants.map((entrant) => () => follow(entrant, servers));
    return inTurns(rounds, turns);
  });
  const requests = runs.map((each) => Math.max(...each.map((run) => run.requests[0])));
  const rows = entrants.map(({ name }, at) => [
    at === 0 ? title : '',
    name,
    whole(requests[at]),
    ...Object.values(MEASURES).flatMap((of) => [
      ms(median(runs[at].map(of))),
      at === 0 ? '' : spread(ratios(runs[at].map(of), runs[0].map(of))),
    ]),
  ]);
  const targets = Object.entries(MEASURES).map(([what, of]) => {
    const times = runs.slice(ours.length).map((each) => each.map(of));
    const [quickest] = times.toSorted((a, b) => median(a) - median(b));
    const lead = ratios(quickest, runs[0].map(of));
    const job = `${title}: ${what} of ${peers[times.indexOf(quickest)].name}, over ours`;
    return [job, spread(lead), `At least ${target}, ${judged(lead, (ratio) => ratio >= target)}`];
  });
  return { rows, targets, requests };
}

export async function firstScan(rounds: number): Promise<Tables> {
  const title = `${whole(USED)} used addresses`;
  const ours = [OURS, { name: 'tapwright, through `fetch`', runs: ['tapwright-wallet', 'scanByFetch'] } as const];
  const peers = PARALLEL.map((parallel) => peer('BDK', 'bdk', parallel));
  const chain = await walletChain('bitcoin', USED);
  const { rows, targets, requests } = await race({ title, chain, ours, peers, target: 2 }, rounds);
  const fewest = Math.min(...requests.slice(ours.length));
  const asked = [
    `${title}: requests`,
    whole(requests[0]),
    `At most BDK's ${whole(fewest)}, ${verdict(requests[0] <= fewest)}`,
  ];
  return [
    [SCAN_HEADER, rows],
    [TARGET_HEADER, [asked, ...targets]],
  ];
}

export async function confidentialScan(rounds: number): Promise<Tables> {
  const title = `${BLINDED} blinded payments`;
  const ours = [{ name: 'tapwright', runs: ['tapwright-wallet', 'scanLiquid'] } as const];
  const peers = PARALLEL.map((parallel) => peer('LWK', 'lwk', parallel));
  const chain = await walletChain('liquid', BLINDED);
  const { rows, targets } = await race({ title, chain, ours, peers, target: 3 }, rounds);
  return [
    [SCAN_HEADER, rows],
    [TARGET_HEADER, targets],
  ];
}

/** Each new block pays an old address, since BDK's `sync` looks at no others. */
async function extended({ sandbox, descriptor, balance }: WalletChain): Promise<WalletChain> {
  const parsed = parseDescriptor(descriptor, sandbox.network);
  const amount = 7000n;
  for (let block = 0; block < NEW_BLOCKS; block++) {
    await sandbox.faucet(String(deriveOutput(parsed, block * 97).address), amount);
    sandbox.mine();
  }
  return { sandbox, descriptor, balance: balance + amount * BigInt(NEW_BLOCKS) };
}

/** Counts do not vary, so there is one round. */
export async function laterSyncs(): Promise<Tables> {
  const before = await walletChain('bitcoin', USED);
  const after = await extended(await walletChain('bitcoin', USED));
  const [ours, bdk] = await withServers([before, before, after], async (servers) => [
    await follow(OURS, servers),
    await follow(peer('BDK', 'bdk', 5), servers),
  ]);
  const rows = ['with nothing new', `after ${NEW_BLOCKS} blocks`].map((when, at) => [
    `Requests of a sync ${when}`,
    `${whole(ours.requests[at + 1])}, and BDK ${whole(bdk.requests[at + 1])}`,
    `At most ${MOST_SYNC_REQUESTS}, ${verdict(ours.requests[at + 1] <= MOST_SYNC_REQUESTS)}`,
  ]);
  return [[TARGET_HEADER, rows]];
}
