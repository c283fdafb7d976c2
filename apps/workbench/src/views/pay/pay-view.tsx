import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import '../../styles/pay.css';
import { isBlank } from '../../ui/data-field.tsx';
import type { ViewProps } from '../../ui/view.tsx';
import { Collecting } from './collecting.tsx';
import { Drafting } from './drafting.tsx';
import { usePayment } from './use-payment.ts';

export function PayView({ start, open }: ViewProps): JSX.Element {
  const payment = usePayment(start);
  const Stage = isBlank(payment.form.psbt) ? Drafting : Collecting;
  const shown = useRef(Stage);
  // The button that led here is gone, so the reader and the keyboard start from the top.
  useLayoutEffect(() => {
    if (shown.current === Stage) return;
    shown.current = Stage;
    scrollTo(0, 0);
    document.querySelector('main')?.focus({ preventScroll: true });
  }, [Stage]);
  return <Stage payment={payment} open={open} />;
}
