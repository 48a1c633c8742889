//! A server for pages on this computer alone.

use std::borrow::Cow;
use std::io;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tiny_http::{Header, Method, Response};

pub(crate) const HTML: &str = "text/html; charset=utf-8";
pub(crate) const JSON: &str = "application/json";

/// The type of a response's content, and the content.
pub(crate) type Answer = io::Result<(&'static str, String)>;

pub(crate) struct Listener(tiny_http::Server);

pub(crate) struct Request(tiny_http::Request);

impl Listener {
    /// Listens on 127.0.0.1. Port 0 takes any that is free.
    pub fn bind(port: u16) -> io::Result<Self> {
        let listener = std::net::TcpListener::bind(("127.0.0.1", port))?;
        // Connections inherit this. Without it, the end of a response can wait 40 ms for an acknowledgement.
        #[cfg(unix)]
        std::net::TcpStream::from(std::os::fd::OwnedFd::from(listener.try_clone()?)).set_nodelay(true)?;
        tiny_http::Server::from_listener(listener, None).map(Self).map_err(io::Error::other)
    }

    pub fn address(&self) -> String {
        format!("http://{}/", self.0.server_addr())
    }

    /// The next request, if one comes in this time. One from another site is refused here.
    pub fn next(&self, wait: Duration) -> io::Result<Option<Request>> {
        let request = if wait.is_zero() { self.0.try_recv()? } else { self.0.recv_timeout(wait)? };
        Ok(match request.map(Request) {
            Some(request) if !request.is_our_own() => {
                request.respond(Err(io::ErrorKind::PermissionDenied.into()));
                None
            }
            request => request,
        })
    }
}

impl Request {
    fn header(&self, name: &'static str) -> Option<&str> {
        self.0.headers().iter().find(|header| header.field.equiv(name)).map(|header| header.value.as_str())
    }

    /// Another site can point its own name at this address, or send a browser here. The headers show either.
    fn is_our_own(&self) -> bool {
        let host = self.header("Host").unwrap_or_default();
        // Any port will do, as a tunnel may change it.
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        let is_link = !self.is_post() && self.header("Sec-Fetch-Mode") == Some("navigate");
        matches!(name, "127.0.0.1" | "localhost")
            && port.parse::<u16>().is_ok()
            && matches!(self.0.method(), Method::Get | Method::Post)
            && self.header("Origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host))
            && (is_link || matches!(self.header("Sec-Fetch-Site"), None | Some("same-origin" | "none")))
    }

    pub fn is_post(&self) -> bool {
        *self.0.method() == Method::Post
    }

    /// Whether a browser wants to show it within another page.
    pub fn is_framed(&self) -> bool {
        matches!(self.header("Sec-Fetch-Dest"), Some("iframe" | "frame" | "embed" | "object"))
    }

    pub fn path(&self) -> &str {
        self.0.url().split('?').next().unwrap_or_default()
    }

    /// A value of the query.
    pub fn text(&self, key: &str) -> Option<Cow<'_, str>> {
        let mut pairs = self.0.url().split_once('?')?.1.split('&');
        let value = pairs.find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))?;
        Some(percent_decode_str(value).decode_utf8_lossy())
    }

    pub fn number<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.text(key)?.parse().ok()
    }

    pub fn respond(self, answer: Answer) {
        let (status, (kind, body)) = match answer {
            Ok(answer) => (200, answer),
            Err(error) => match error.kind() {
                io::ErrorKind::PermissionDenied => (403, ("text/plain", "forbidden".into())),
                io::ErrorKind::NotFound => (404, ("text/plain", "not found".into())),
                _ => (500, ("text/plain", error.to_string())),
            },
        };
        let headers =
            [("Content-Type", kind), ("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff")];
        let headers = headers.into_iter().filter_map(|(name, value)| Header::from_bytes(name, value).ok());
        let response = Response::from_data(body).with_status_code(status).with_chunked_threshold(usize::MAX);
        let response = headers.fold(response, Response::with_header);
        // A browser that reads slowly, or has gone, holds up nobody else.
        _ = std::thread::Builder::new().spawn(move || self.0.respond(response));
    }
}
