import type { JSX } from 'preact';
import { useEffect, useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { QrMessage } from 'tapwright/qr';
import type { Problem } from '../../engine/problem.ts';
import { SelectField } from '../fields.tsx';
import { ProblemNotice } from '../notices.tsx';
import { watchCamera } from './camera.ts';
import { gatherer } from './gather.ts';

export interface ScannerProps {
  readonly subject: string;
  /** Gets nothing if the scan was cancelled. */
  readonly onEnd: (message?: QrMessage) => void;
}

/** A dialog that reads one code, still or animated. The camera is on only while it is in sight. */
export function Scanner({ subject, onEnd }: ScannerProps): JSX.Element {
  const [dialog, video, titleId] = [useRef<HTMLDialogElement>(null), useRef<HTMLVideoElement>(null), useId()];
  const found = useRef<QrMessage>();
  const [gather] = useState(gatherer);
  const [chosen, setChosen] = useState<string>();
  const [running, setRunning] = useState<{ cameras: readonly MediaDeviceInfo[]; settings: MediaTrackSettings }>();
  const [{ received, total }, setProgress] = useState({ received: 0, total: 0 });
  const [problem, setProblem] = useState<Problem>();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  useLayoutEffect(() => {
    // Going back, or to another tab, hides the dialog without closing it.
    const close = (): void => dialog.current?.close();
    const onVisibility = (): void => (document.hidden ? close() : undefined);
    const listening = new AbortController();
    addEventListener('hashchange', close, { signal: listening.signal });
    document.addEventListener('visibilitychange', onVisibility, { signal: listening.signal });
    return () => listening.abort();
  }, []);
  useEffect(() => {
    const onText = (text: string): void => {
      const step = found.current ? undefined : gather(text);
      if (!step) return;
      if ('code' in step) {
        setProblem(step);
        return;
      }
      setProblem(undefined);
      setProgress({ received: step.received, total: step.total });
      found.current = step.message;
      if (step.message) dialog.current?.close();
    };
    const onStart = (cameras: readonly MediaDeviceInfo[], settings: MediaTrackSettings): void =>
      setRunning({ cameras, settings });
    return video.current ? watchCamera(video.current, chosen, { onStart, onText, onProblem: setProblem }) : undefined;
  }, [chosen]);
  const { cameras = [], settings } = running ?? {};
  const waiting = running ? 'Hold the code up to the camera.' : problem ? '' : 'Starting the camera…';
  return (
    <dialog ref={dialog} class="scanner" aria-labelledby={titleId} onClose={() => onEnd(found.current)}>
      <div class="card-head">
        <h2 id={titleId}>Scan the {subject}</h2>
        <button type="button" class="small" onClick={() => dialog.current?.close()}>
          Cancel
        </button>
      </div>
      {/* A camera that faces its user is easier to aim at as a mirror. */}
      <video ref={video} class={settings?.facingMode === 'environment' ? undefined : 'mirrored'} muted playsInline />
      <div class="status" role="status">
        {total > 0 && <progress aria-label="Parts read" value={received} max={total} />}
        {total > 0 ? `${received} of ${total} parts` : waiting}
      </div>
      {problem && <ProblemNotice problem={problem} />}
      {cameras.length > 1 && (
        <SelectField
          label="Camera"
          options={cameras.map(({ deviceId, label }, at) => [deviceId, label || `Camera ${at + 1}`])}
          value={chosen ?? settings?.deviceId ?? ''}
          onChange={setChosen}
        />
      )}
      <p class="help">The picture stays in this page.</p>
    </dialog>
  );
}
