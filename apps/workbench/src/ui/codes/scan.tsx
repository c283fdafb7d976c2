import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { UserData } from 'tapwright/bytes';
import type { QrMessage } from 'tapwright/qr';
import { onDemand } from '../on-demand.tsx';
import type { ScannerProps } from './scanner.tsx';

const Scanner = onDemand<ScannerProps>(async () => (await import('./scanner.tsx')).Scanner);

interface ScanProps {
  /** What the code is, such as "signed PSBT". */
  readonly subject: string;
  /** Gets what the whole code carried, which is never a private key or a mnemonic. */
  readonly onData: (data: UserData, message: QrMessage) => void;
}

export function ScanButton({ subject, onData }: ScanProps): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const onEnd = (message?: QrMessage): void => {
    setOpen(false);
    if (message) onData(message.data, message);
  };
  return (
    <>
      <button type="button" class="link" aria-label={`Scan a code: ${subject}`} onClick={() => setOpen(true)}>
        Scan a code
      </button>
      {isOpen && <Scanner subject={subject} onEnd={onEnd} />}
    </>
  );
}
