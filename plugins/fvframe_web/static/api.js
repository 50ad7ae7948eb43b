// Asks the server. It answers in lines of JSON: any progress, and then the answer or the faults.

export class Refusal extends Error {
  constructor(faults) {
    super(faults.map(fault => [fault.file, fault.key, fault.message].filter(Boolean).join(": ")).join(" "));
    this.faults = faults;
  }
}

const UNREACHABLE = "fvframe is not answering. Start it again with “fvframe serve”, then reload. Your bill is kept.";

/** Return the answer to a question. Aborting `signal` stops the server's work as well. */
export async function ask(question, asked = {}, { signal, onProgress } = {}) {
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(asked),
    signal,
  };
  try {
    for await (const line of lines(await fetch(`api/${question}`, request))) {
      if (line.faults) throw new Refusal(line.faults);
      if ("answer" in line) return line.answer;
      onProgress?.(line.progress);
    }
  } catch (error) {
    if (error instanceof Refusal || signal?.aborted) throw error;
  }
  throw new Refusal([{ message: UNREACHABLE }]);
}

async function* lines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const whole = (rest + chunk.value).split("\n");
    rest = whole.pop();
    yield* whole.map(line => JSON.parse(line));
  }
}

const answers = new Map();

/** Like `ask`, for a question whose answer stays the same until the page is reloaded. */
export function askOnce(question, asked = {}) {
  const key = JSON.stringify([question, asked]);
  if (!answers.has(key)) {
    answers.set(key, ask(question, asked));
    answers.get(key).catch(() => answers.delete(key));
  }
  return answers.get(key);
}
