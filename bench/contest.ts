// The tables of a race.
import { megabytes, ms, type Row, type Tables } from './markdown.ts';
import type { Contender, Contest, Score } from './race.ts';
import { atLeast, atMost, median, ratios, spread } from './spread.ts';

const SPEED_HEADER = ['Job', 'tapwright', 'Against', 'Its time', 'Times as fast', 'Target'];
const MEMORY_HEADER = ['Peak memory', 'tapwright', 'Fastest peer', 'Ratio', 'Target'];
export const EVERYONE_HEADER = ['Job', 'Contender', 'Rounds', 'Time', 'First lap', 'Peak memory', 'Its time over ours'];

export function contestTables(contest: Contest, scoresOf: (contender: Contender) => Score[]): Tables {
  const { title, ours, variants = [], peers, memoryTarget } = contest;
  const column = (contender: Contender, key: keyof Score): number[] => scoresOf(contender).map((score) => score[key]);
  const times = (contender: Contender): number[] => column(contender, 'time');
  const byTime = peers.toSorted((a, b) => median(times(a)) - median(times(b)));
  const racing = byTime.filter((peer) => times(peer).length === times(ours).length);

  /** Each round is judged against whichever rival was the fastest in it. */
  function speedRow(job: string, own: Contender, rivals: readonly Contender[], target?: number): Row {
    const leads = times(own).map((time, round) => Math.min(...rivals.map((rival) => times(rival)[round])) / time);
    const [time, rivalTime] = [own, rivals[0]].map((each) => ms(median(times(each))));
    return [job, time, rivals[0].name, rivalTime, spread(leads), target ? atLeast(target, leads) : ''];
  }

  const speed = [
    speedRow(title, ours, racing, contest.target),
    ...variants.map((each) => speedRow(`… ${each.name}`, each, each.against ? [ours] : racing, each.target)),
  ];
  const peaks = [ours, racing[0]].map((each) => column(each, 'peakBytes'));
  const excess = ratios(peaks[0], peaks[1]);
  const memory = memoryTarget
    ? [[title, ...peaks.map((each) => megabytes(median(each))), spread(excess), atMost(memoryTarget, excess)]]
    : [];
  const everyone = [ours, ...variants, ...byTime].map((each) => [
    each === ours ? title : '',
    each.name,
    String(times(each).length),
    ms(median(times(each))),
    ms(median(column(each, 'first'))),
    megabytes(median(column(each, 'peakBytes'))),
    each === ours ? '' : spread(ratios(times(each), times(ours))),
  ]);
  return [
    [SPEED_HEADER, speed],
    [MEMORY_HEADER, memory],
    [EVERYONE_HEADER, everyone],
  ];
}
