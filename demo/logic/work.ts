// Long work: one piece at a time, with its progress, its questions and its outcome.
import type { JSX, RefObject } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Hints, type Progress, type Question, type RecordingSource, SpindleError } from "spindle-eeg";
import { messageOf } from "./text.ts";

export interface Job {
  readonly signal: AbortSignal;
  readonly onProgress: (progress: Progress) => void;
  /** Work of several steps says here what is left of it, should it be cancelled. */
  readonly ifCancelled: (account: () => Promise<string>) => void;
}

export interface Asking {
  readonly message: string;
  readonly question: Question;
  /** Without hints, the file is skipped. */
  answer(hints?: Hints): void;
}

export interface Work {
  /** What `work` returns is shown as the outcome, and what it throws as the error. */
  run(stage: string, work: (job: Job) => Promise<string | undefined>): Promise<void>;
  /** Tries again for as long as `attempt` raises questions and the visitor answers them. */
  asking<T>(attempt: (hints: Hints) => Promise<T>, hints?: Hints): Promise<T>;
  /** Shows a dialog until it answers. */
  prompt<T>(dialog: (answer: (value?: T) => void) => JSX.Element): Promise<T | undefined>;
  /** Shows what the running work has to show so far, until it ends or takes it away. */
  preview(content?: JSX.Element): void;
  fail(error: unknown): void;
  /** Offers a new profile for what does not belong in this one. */
  setAside(sources: readonly RecordingSource[]): void;
  dismiss(): void;
  cancel(): void;
  /** Moved directly: as state, every fraction would redraw the whole page and its plots. */
  readonly bar: RefObject<HTMLProgressElement | null>;
}

export interface WorkState {
  /** Absent when nothing is running. */
  readonly stage?: string;
  readonly outcome?: string;
  readonly errors: readonly string[];
  readonly question?: Asking;
  readonly dialog?: JSX.Element;
  readonly preview?: JSX.Element;
  readonly aside?: readonly RecordingSource[];
}

export function useWork(): [Work, WorkState] {
  const [state, setState] = useState<WorkState>({ errors: [] });
  const running = useRef<{ controller: AbortController; done: Promise<void> } | undefined>(undefined);
  const work = useMemo((): Work => {
    const change = (part: Partial<WorkState>): void => setState((before) => ({ ...before, ...part }));
    const fail = (error: unknown): void =>
      setState((before) => ({ ...before, errors: [...new Set([...before.errors, messageOf(error)])] }));
    const bar: Work["bar"] = { current: null };
    const show = ({ stage, fraction }: Progress): void => {
      if (bar.current) bar.current.value = fraction;
      setState((before) => (before.stage === stage ? before : { ...before, stage }));
    };
    return {
      bar,
      fail,
      preview: (preview) => change({ preview }),
      dismiss: () => change({ errors: [], outcome: undefined, aside: undefined }),
      setAside: (sources) => setState((before) => ({ ...before, aside: [...(before.aside ?? []), ...sources] })),
      prompt: <T>(dialog: (answer: (value?: T) => void) => JSX.Element) =>
        new Promise<T | undefined>((answer) => change({ dialog: dialog(answer) })).finally(() =>
          change({ dialog: undefined }),
        ),
      cancel: () => running.current?.controller.abort(),
      async run(stage, task) {
        while (running.current) await running.current.done;
        const controller = new AbortController();
        const { signal } = controller;
        setState({ errors: [], stage });
        let account = async (): Promise<string> => "Nothing was changed.";
        const done = task({
          signal,
          onProgress: (progress) => running.current?.controller === controller && show(progress),
          ifCancelled(given) {
            account = given;
          },
        })
          .catch(async (error: unknown) => (signal.aborted ? `Cancelled. ${await account()}` : Promise.reject(error)))
          .then((outcome) => change({ outcome }), fail)
          .finally(() => {
            running.current = undefined;
            change({ stage: undefined, preview: undefined });
          });
        running.current = { controller, done };
        await done;
      },
      async asking(attempt, given = {}) {
        for (let hints = given; ; ) {
          try {
            return await attempt(hints);
          } catch (error) {
            const question = error instanceof SpindleError && error.question;
            if (!question) throw error;
            const more = await new Promise<Hints | undefined>((answer) =>
              change({ question: { message: error.message, question, answer } }),
            );
            change({ question: undefined });
            if (!more) throw error;
            hints = { ...hints, ...more, hypnogram: { ...hints.hypnogram, ...more.hypnogram } };
          }
        }
      },
    };
  }, []);
  useEffect(() => {
    // A notice belongs to the page that it was given on. Work that is still running has moved the visitor itself.
    const leave = (): unknown => running.current || work.dismiss();
    addEventListener("popstate", leave);
    return () => removeEventListener("popstate", leave);
  }, []);
  return [work, state];
}
