import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { encodeQR } from 'qr';

/** ISO/IEC 18004 asks for this many light modules around a code. */
const QUIET_ZONE = 4;

/** Undefined for a text that no code can hold. */
function modulesOf(text: string): boolean[][] | undefined {
  try {
    return encodeQR(text, 'raw', { ecc: 'low', border: QUIET_ZONE });
  } catch {
    return undefined;
  }
}

/** One stroke for each run of dark modules. */
function outlineOf(rows: readonly boolean[][]): string {
  const runsIn = (row: readonly boolean[]): RegExpExecArray[] => [...row.map(Number).join('').matchAll(/1+/g)];
  return rows
    .flatMap((row, y) => runsIn(row).map(({ index, 0: run }) => `M${index} ${y + 0.5}h${run.length}`))
    .join('');
}

/** One QR code. It is dark on light in either theme, since many scanners read nothing else. */
export function CodePicture({ text, title }: { readonly text: string; readonly title: string }): JSX.Element {
  const rows = useMemo(() => modulesOf(text), [text]);
  if (!rows) return <p class="notice warn">This is too long for one QR code.</p>;
  return (
    <svg class="code" role="img" aria-label={title} viewBox={`0 0 ${rows.length} ${rows.length}`}>
      <rect width="100%" height="100%" fill="#fff" />
      <path d={outlineOf(rows)} stroke="#000" shape-rendering="crispEdges" />
    </svg>
  );
}
