//! A server for pages on this computer alone. Connections live on a thread of their own, which hands each request over.

use std::borrow::Cow;
use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::sync::mpsc;
use std::time::Duration;

use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode, header};
use hyper_util::rt::{TokioIo, TokioTimer};
use percent_encoding::percent_decode_str;
use tokio::sync::oneshot;

/// What a response holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Page,
    /// A page from a file. Whatever is in it, the browser keeps it from the other pages of this server.
    StoredPage,
    Json,
    Text,
}

/// The kind of a response's content, and the content.
pub(crate) type Answer = io::Result<(Content, String)>;

pub(crate) struct Listener {
    address: SocketAddr,
    requests: mpsc::Receiver<Request>,
    /// Its drop ends the thread, and frees the port.
    _alive: oneshot::Sender<()>,
}

/// The head of a request. No route takes a body, so none is read.
pub(crate) struct Request {
    head: Parts,
    reply: oneshot::Sender<Answer>,
}

impl Listener {
    /// Listens on 127.0.0.1. Port 0 takes any that is free.
    pub fn bind(port: u16) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let socket = runtime.block_on(tokio::net::TcpListener::bind(("127.0.0.1", port)))?;
        let address = socket.local_addr()?;
        let (inbox, requests) = mpsc::channel();
        let (alive, dropped) = oneshot::channel();
        runtime.spawn(accept(socket, inbox));
        std::thread::Builder::new().spawn(move || runtime.block_on(dropped))?;
        Ok(Self { address, requests, _alive: alive })
    }

    pub fn address(&self) -> String {
        format!("http://{}/", self.address)
    }

    /// The next request, if one comes in this time. One from another site is refused here.
    pub fn next(&self, wait: Duration) -> io::Result<Option<Request>> {
        match self.requests.recv_timeout(wait) {
            Ok(request) if request.is_our_own() => return Ok(Some(request)),
            Ok(request) => request.respond(Err(io::ErrorKind::PermissionDenied.into())),
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(None)
    }
}

async fn accept(socket: tokio::net::TcpListener, inbox: mpsc::Sender<Request>) {
    loop {
        match socket.accept().await {
            Ok((stream, _)) => _ = tokio::spawn(serve(stream, inbox.clone())),
            // The process may have run out of files, until idle connections time out.
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

/// Serves one connection. Whatever goes wrong with it concerns no other.
async fn serve(stream: tokio::net::TcpStream, inbox: mpsc::Sender<Request>) {
    // Without this, the end of a response can wait 40 ms for an acknowledgement.
    _ = stream.set_nodelay(true);
    let service = hyper::service::service_fn(|request: hyper::Request<_>| {
        let (reply, answer) = oneshot::channel();
        _ = inbox.send(Request { head: request.into_parts().0, reply });
        async {
            Ok::<_, Infallible>(response(answer.await.unwrap_or_else(|error| Err(io::Error::other(error)))))
        }
    });
    let mut settings = hyper::server::conn::http1::Builder::new();
    settings.timer(TokioTimer::new()).half_close(true);
    _ = settings.serve_connection(TokioIo::new(stream), service).await;
}

fn response(answer: Answer) -> Response<String> {
    let (status, (content, body)) = match answer {
        Ok(answer) => (StatusCode::OK, answer),
        Err(error) => match error.kind() {
            io::ErrorKind::PermissionDenied => (StatusCode::FORBIDDEN, (Content::Text, "forbidden".into())),
            io::ErrorKind::NotFound => (StatusCode::NOT_FOUND, (Content::Text, "not found".into())),
            _ => (StatusCode::INTERNAL_SERVER_ERROR, (Content::Text, error.to_string())),
        },
    };
    let media_type = match content {
        Content::Page | Content::StoredPage => "text/html; charset=utf-8",
        Content::Json => "application/json",
        Content::Text => "text/plain; charset=utf-8",
    };
    let mut response = Response::new(body);
    *response.status_mut() = status;
    let mut add = |name, value| response.headers_mut().insert(name, header::HeaderValue::from_static(value));
    add(header::CONTENT_TYPE, media_type);
    add(header::CACHE_CONTROL, "no-store");
    add(header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    if content == Content::StoredPage {
        add(header::CONTENT_SECURITY_POLICY, "sandbox allow-scripts allow-downloads");
    }
    response
}

impl Request {
    /// One that is no text counts as there, with a value that nothing matches.
    fn header(&self, name: &'static str) -> Option<&str> {
        self.head.headers.get(name).map(|value| value.to_str().unwrap_or_default())
    }

    /// Another site can point its own name at this address, or send a browser here. The headers show either.
    fn is_our_own(&self) -> bool {
        let host = self.header("Host").unwrap_or_default();
        // Any port will do, as a tunnel may change it.
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        let is_link = !self.is_post() && self.header("Sec-Fetch-Mode") == Some("navigate");
        matches!(name, "127.0.0.1" | "localhost")
            && port.parse::<u16>().is_ok()
            && matches!(self.head.method, Method::GET | Method::POST)
            && self.header("Origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host))
            && (is_link || matches!(self.header("Sec-Fetch-Site"), None | Some("same-origin" | "none")))
    }

    pub fn is_post(&self) -> bool {
        self.head.method == Method::POST
    }

    /// Whether a browser wants to show it within another page.
    pub fn is_framed(&self) -> bool {
        matches!(self.header("Sec-Fetch-Dest"), Some("iframe" | "frame" | "embed" | "object"))
    }

    pub fn path(&self) -> &str {
        self.head.uri.path()
    }

    /// A value of the query.
    pub fn text(&self, key: &str) -> Option<Cow<'_, str>> {
        let mut pairs = self.head.uri.query()?.split('&');
        let value = pairs.find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))?;
        Some(percent_decode_str(value).decode_utf8_lossy())
    }

    pub fn number<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.text(key)?.parse().ok()
    }

    /// The client may have gone.
    pub fn respond(self, answer: Answer) {
        _ = self.reply.send(answer);
    }
}
