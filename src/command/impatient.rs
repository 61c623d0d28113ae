//! Waits for input without losing sight of the limits.

use distillery_limits::{Limit, Watch};
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

const PIECE: usize = 1 << 16;
const PAUSE: Duration = Duration::from_millis(10);

type Piece = io::Result<Vec<u8>>;

/// A reader that gives up when a limit is reached. No system call does that everywhere, so the wait is left to a
/// thread, which reads only when it is asked to.
pub struct Impatient<'a> {
    watch: &'a Watch<'a>,
    requests: SyncSender<()>,
    pieces: Receiver<Piece>,
    piece: Cursor<Vec<u8>>,
}

impl<'a> Impatient<'a> {
    /// `open` runs on the thread too, since opening a named pipe waits for its writer.
    pub fn new<Input: Read>(
        watch: &'a Watch<'a>,
        open: impl FnOnce() -> io::Result<Input> + Send + 'static,
    ) -> io::Result<Impatient<'a>> {
        let ((requests, asked), (answers, pieces)) = (sync_channel(1), sync_channel(1));
        std::thread::Builder::new().spawn(move || match open() {
            Ok(mut input) => while asked.recv().is_ok() && answers.send(read_piece(&mut input)).is_ok() {},
            Err(error) => drop(answers.send(Err(error))),
        })?;
        Ok(Impatient { watch, requests, pieces, piece: Cursor::default() })
    }

    /// The limit that one of this reader's errors stands for.
    pub fn limit_in(error: &io::Error) -> Option<Limit> {
        error.get_ref()?.downcast_ref().cloned()
    }

    fn next_piece(&self) -> Piece {
        // If the thread has ended, its error is waiting among the pieces.
        let _ = self.requests.send(());
        loop {
            match self.pieces.recv_timeout(PAUSE) {
                Err(RecvTimeoutError::Timeout) => self.watch.poll(0, 0).map_err(io::Error::other)?,
                piece => return piece.map_err(io::Error::other)?,
            }
        }
    }
}

fn read_piece(input: &mut impl Read) -> Piece {
    let mut piece = vec![0; PIECE];
    let length = input.read(&mut piece)?;
    piece.truncate(length);
    Ok(piece)
}

impl Read for Impatient<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.piece = Cursor::new(self.next_piece()?);
        }
        self.piece.read(buffer)
    }
}
