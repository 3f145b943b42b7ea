// The alert socket. It resumes from its cursor, so a lost connection loses no change.
const RETRY_MS = { first: 500, longest: 5000 };
const CURSOR_AHEAD = 4409;

export function follow(after, onChange) {
  let cursor = after;
  let retry = RETRY_MS.first;
  let announced = after;
  let socket;

  function open() {
    const scheme = location.protocol === "https:" ? "wss" : "ws";
    socket = new WebSocket(`${scheme}://${location.host}/ws/alerts/?after=${cursor}`);
    socket.onopen = () => {
      retry = RETRY_MS.first;
      document.body.dataset.socket = "open";
    };
    socket.onmessage = ({ data }) => {
      const change = JSON.parse(data);
      cursor = change.seq;
      onChange(change.alert);
    };
    socket.onclose = ({ code }) => (code === CURSOR_AHEAD ? startAgain() : reopen());
  }

  // The site was restored from a backup. The next pulse says where its changes now end.
  function startAgain() {
    document.body.dataset.socket = "closed";
    const resume = ({ detail }) => {
      cursor = announced = detail.seq;
      onChange(null);
      open();
    };
    document.addEventListener("pulse", resume, { once: true });
  }

  function reopen() {
    socket.onclose = socket.onmessage = null;
    socket.close();
    socket = null;
    document.body.dataset.socket = "closed";
    setTimeout(openWhenReachable, retry);
    retry = Math.min(retry * 2, RETRY_MS.longest);
  }

  function openWhenReachable() {
    if (document.body.classList.contains("offline")) setTimeout(openWhenReachable, RETRY_MS.first);
    else open();
  }

  // A socket can die without closing, or be blocked by a proxy. The pulse carries the latest
  // number, so a change that has not come one pulse later gives it away.
  let checked = after;
  document.addEventListener("pulse", ({ detail }) => {
    if (cursor < announced && cursor === checked) {
      onChange(null);
      if (socket?.readyState === WebSocket.OPEN) reopen();
    }
    [announced, checked] = [detail.seq, cursor];
  });

  open();
}
