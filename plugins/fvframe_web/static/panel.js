// A place for one answer about the bill. It shows progress, and marks the last answer when that is out of date.

import { ask } from "./api.js";
import { fill, h } from "./dom.js";

export class Panel {
  status = h("div", { class: "status", role: "status" });
  answer = h("div", { class: "answer" });
  element = h("div", { class: "panel" }, this.status, this.answer);
  #running = null;

  /** Ask a question, cancelling any earlier one. Return its answer, or undefined if it is cancelled in turn. */
  async ask(question, asked, words, { mayStop = false } = {}) {
    this.cancel();
    const { signal } = (this.#running = new AbortController());
    const bar = h("progress", { "aria-label": words });
    const onProgress = ({ done, total }) => {
      if (total > 1) Object.assign(bar, { max: total, value: done });
    };
    this.say("working", words, bar, mayStop && h("button", { class: "plain", onclick: () => this.clear() }, "Stop"));
    try {
      const answer = await ask(question, asked, { signal, onProgress });
      return signal.aborted ? undefined : answer;
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  cancel() {
    this.#running?.abort();
  }

  clear() {
    this.cancel();
    this.show();
    this.say("empty");
  }

  /** Set the state, which is empty, working, current or stale, and the words that go with it. */
  say(state, ...words) {
    this.element.dataset.state = state;
    fill(this.status, words);
  }

  show(...content) {
    fill(this.answer, content);
  }

  get hasAnswer() {
    return this.answer.hasChildNodes();
  }
}
