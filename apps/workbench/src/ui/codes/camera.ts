import { decodeQR } from 'qr/decode.js';
import type { Problem } from '../../engine/problem.ts';

/** Between two looks at the picture, so that the page stays responsive. */
const PAUSE_MS = 30;
const OTHER_WAYS = 'You can also paste the data or open its file.';

const FAILURES: Readonly<Record<string, Problem>> = {
  NotAllowedError: {
    code: 'camera-denied',
    message: 'The browser does not let this page use the camera.',
    hint: `Allow it in the site’s settings. ${OTHER_WAYS}`,
  },
  NotFoundError: { code: 'no-camera', message: 'No camera was found.', hint: OTHER_WAYS },
};
const INSECURE = {
  code: 'camera-unavailable',
  message: 'A browser offers the camera only over HTTPS or on this computer.',
  hint: OTHER_WAYS,
};
const FAILED = {
  code: 'camera-failed',
  message: 'The camera does not work. Another program may be using it.',
  hint: OTHER_WAYS,
};

export interface Watcher {
  /** The camera runs. Only now does the browser name the cameras that it has. */
  onStart(cameras: readonly MediaDeviceInfo[], settings: MediaTrackSettings): void;
  onText(text: string): void;
  onProblem(problem: Problem): void;
}

function textInPicture(video: HTMLVideoElement, canvas: CanvasRenderingContext2D | null): string | undefined {
  const { videoWidth: width, videoHeight: height } = video;
  if (!canvas || width === 0) return undefined;
  if (canvas.canvas.width !== width || canvas.canvas.height !== height) Object.assign(canvas.canvas, { width, height });
  canvas.drawImage(video, 0, 0);
  try {
    return decodeQR(canvas.getImageData(0, 0, width, height));
  } catch {
    // Most pictures show no code.
    return undefined;
  }
}

/** Shows a camera in `video` and reports each code that it sees. The result switches the camera off. */
export function watchCamera(video: HTMLVideoElement, deviceId: string | undefined, watcher: Watcher): () => void {
  let stream: MediaStream | undefined;
  let isStopped = false;
  const stop = (): void => {
    isStopped = true;
    for (const track of stream?.getTracks() ?? []) track.stop();
  };
  const fail = (problem: Problem): void => {
    if (!isStopped) watcher.onProblem(problem);
    stop();
  };
  const run = async (): Promise<void> => {
    const which = deviceId ? { deviceId: { exact: deviceId } } : { facingMode: 'environment' };
    stream = await navigator.mediaDevices.getUserMedia({ video: { ...which, width: 1280, height: 720 } });
    // The dialog may have closed while the browser asked for leave.
    if (isStopped) return stop();
    const [track] = stream.getVideoTracks();
    track?.addEventListener('ended', () => fail(FAILED));
    video.srcObject = stream;
    await video.play();
    const devices = await navigator.mediaDevices.enumerateDevices();
    watcher.onStart(
      devices.filter(({ kind }) => kind === 'videoinput'),
      track?.getSettings() ?? {},
    );
    const canvas = document.createElement('canvas').getContext('2d', { willReadFrequently: true });
    while (!isStopped) {
      const text = textInPicture(video, canvas);
      if (text !== undefined) watcher.onText(text);
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    }
  };
  if (navigator.mediaDevices) run().catch((error: unknown) => fail(FAILURES[(error as Error).name] ?? FAILED));
  else fail(INSECURE);
  return stop;
}
