import type { ComponentChildren, JSX } from 'preact';
import type { LinkFields, ViewName } from '../link.ts';
import { Icon, type IconName } from './icon.tsx';
import type { JobState } from './use-job.ts';

export type OpenView = (view: ViewName, fields: LinkFields) => void;

export interface ViewProps {
  readonly start: LinkFields;
  readonly open: OpenView;
}

interface Titled {
  readonly title: string;
  readonly children?: ComponentChildren;
}

/** The controls on one side, and what follows from them on the other. */
export function Bench({
  controls,
  children,
}: {
  readonly controls: ComponentChildren;
  readonly children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="bench">
      <div class="controls">{controls}</div>
      <div class="results">{children}</div>
    </div>
  );
}

/** An answer that no longer fits the input stays in sight, but out of reach. */
export function Answer({
  job,
  children,
}: {
  readonly job: JobState<unknown>;
  readonly children: ComponentChildren;
}): JSX.Element {
  const isStale = job.phase === 'cancelled' || job.problem !== undefined;
  return (
    <div class="answer" aria-busy={job.phase === 'busy'} inert={isStale}>
      {children}
    </div>
  );
}

export function Card({ title, note, children }: Titled & { readonly note?: ComponentChildren }): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <div class="card-head">
        <h2>{title}</h2>
        {note && <div class="card-note">{note}</div>}
      </div>
      {children}
    </section>
  );
}

/** Content that may be wider than the screen. It takes focus, so that arrow keys can scroll it. */
export function Scroller({ title, children }: Titled): JSX.Element {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: WCAG 2.1.1 asks this of a scrolling region.
    <section class="scroller" aria-label={title} tabIndex={0}>
      {children}
    </section>
  );
}

export function EmptyState({ icon, title, children }: Titled & { readonly icon: IconName }): JSX.Element {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      {children}
    </div>
  );
}
