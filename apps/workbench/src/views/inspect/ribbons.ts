import type { FlowEnd } from '../../engine/inspect/flow.ts';

/** An outline in a 100 by 100 box, from one end's row to the middle. */
interface Ribbon {
  readonly outline: string;
  readonly kind: 'known' | 'unknown' | 'fee' | 'joint';
}

type End = Pick<FlowEnd, 'share' | 'isFee'>;

/** Of the height of a row: the widest ribbon, the narrowest, and one whose amount is not known. */
const WIDTHS = { most: 0.55, least: 0.025, unknown: 0.1 };

function sideRibbons(ends: readonly End[], edge: 0 | 100, rows: number): Ribbon[] {
  const widths = ends.map(
    ({ share }) => (100 / rows) * (share === undefined ? WIDTHS.unknown : Math.max(WIDTHS.least, share * WIDTHS.most)),
  );
  const bend = (edge + 50) / 2;
  let joint = 50 - widths.reduce((sum, width) => sum + width, 0) / 2;
  const bar: Ribbon = {
    outline: `M50 ${joint.toFixed(2)}h${edge ? 1 : -1}V${(100 - joint).toFixed(2)}H50Z`,
    kind: 'joint',
  };
  const drawn = ends.map(({ share, isFee }, index): Ribbon => {
    const width = widths[index] ?? 0;
    const top = (100 * (index + 0.5)) / ends.length - width / 2;
    const [a, b, c, d] = [top, joint, joint + width, top + width].map((y) => y.toFixed(2));
    joint += width;
    const outline = `M${edge} ${a}C${bend} ${a} ${bend} ${b} 50 ${b}V${c}C${bend} ${c} ${bend} ${d} ${edge} ${d}Z`;
    return { outline, kind: isFee ? 'fee' : share === undefined ? 'unknown' : 'known' };
  });
  return [...drawn, bar];
}

/** Each side's rows share the height equally, and a ribbon is as wide as its amount. */
export function ribbons(inputs: readonly End[], outputs: readonly End[]): Ribbon[] {
  const rows = Math.max(inputs.length, outputs.length);
  return [...sideRibbons(inputs, 0, rows), ...sideRibbons(outputs, 100, rows)];
}
