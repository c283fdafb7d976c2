import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { attempt, TapwrightError } from 'tapwright/bytes';
import { splitQrParts } from 'tapwright/qr';
import { SelectField } from '../fields.tsx';
import { ProblemNotice } from '../notices.tsx';
import { CodePicture } from './picture.tsx';

/** Four frames a second, which the slowest signers' cameras keep up with. */
const FRAME_MS = 250;

const FORMATS = [
  ['ur', 'UR'],
  ['bbqr', 'BBQr'],
] as const;
const READERS = { ur: 'Most devices read UR.', bbqr: 'Coldcard Q reads BBQr.' };
/** By the most characters in a part. Each fills a QR code of some size. */
const DENSITIES = [
  ['195', 'Low'],
  ['395', 'Medium'],
  ['938', 'High'],
] as const;

export interface AnimationProps {
  /** What it carries, such as "PSBT". */
  readonly subject: string;
  readonly data: Uint8Array;
  /** The letter of its BBQr file type, where the data does not show that. */
  readonly bbqrType?: string;
  /** Who scans it, in place of the devices that read each format. */
  readonly readers?: string | undefined;
  /** Default `ur`. */
  readonly firstFormat?: 'ur' | 'bbqr';
}

/** Data as an animated QR code, in the format and the density that a device reads. */
export function CodeAnimation({ subject, data, bbqrType, readers, firstFormat = 'ur' }: AnimationProps): JSX.Element {
  const [format, setFormat] = useState(firstFormat);
  const [density, setDensity] = useState('395');
  const [frame, setFrame] = useState(0);
  const [isPaused, setPaused] = useState(false);
  const parts = useMemo(
    () =>
      attempt(() =>
        splitQrParts(data, { format, maxLength: Number(density), type: format === 'bbqr' ? bbqrType : undefined }),
      ),
    [data, format, density, bbqrType],
  );
  const count = parts instanceof TapwrightError ? 0 : parts.count;
  useEffect(() => setFrame(0), [parts]);
  useEffect(() => {
    if (isPaused || count < 2) return undefined;
    const timer = setInterval(() => setFrame((last) => last + 1), FRAME_MS);
    return () => clearInterval(timer);
  }, [isPaused, count]);
  return (
    <div class="animation">
      {parts instanceof TapwrightError ? (
        <ProblemNotice problem={parts} />
      ) : (
        <CodePicture text={parts.part(frame)} title={`The ${subject} as a QR code`} />
      )}
      <div class="animation-controls">
        <div class="field-row">
          <SelectField label="Format" options={FORMATS} value={format} onChange={setFormat} />
          <SelectField<string> label="Density" options={DENSITIES} value={density} onChange={setDensity} />
        </div>
        <p class="help">{readers ?? READERS[format]} If a camera struggles, lower the density.</p>
        {count > 1 && (
          <div class="status">
            <span>
              Part {(frame % count) + 1} of {count}
            </span>
            <button type="button" class="small" onClick={() => setPaused(!isPaused)}>
              {isPaused ? 'Play' : 'Pause'}
            </button>
          </div>
        )}
      </div>
    </div>
  );
}
