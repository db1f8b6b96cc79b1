//! Writes class files that no compiler would.

const PUBLIC_STATIC: u16 = 0x0009;

/// A class of version 49, which needs no stack map frames, unless `version` is changed.
pub struct Class {
    pub version: u16,
    pub access: u16,
    pub interfaces: Vec<u16>,
    pub attributes: Vec<Vec<u8>>,
    names: [u16; 2],
    pool: Vec<Vec<u8>>,
    methods: Vec<Vec<u8>>,
}

/// A `Code` attribute. Each handler is a start, an end, a target and a class.
#[derive(Default)]
pub struct Code {
    pub bytes: Vec<u8>,
    pub locals: u16,
    pub handlers: Vec<[u16; 4]>,
}

impl Code {
    /// Appends an opcode with two-byte operands.
    pub fn op(&mut self, opcode: u8, operands: &[u16]) -> &mut Code {
        self.bytes.push(opcode);
        self.bytes.extend(numbers(operands));
        self
    }

    pub fn here(&self) -> u16 {
        self.bytes.len().try_into().unwrap()
    }
}

impl Class {
    pub fn new(name: &str, parent: &str) -> Class {
        let mut class = Class {
            version: 49,
            access: 0x0021,
            interfaces: Vec::new(),
            attributes: Vec::new(),
            names: [0; 2],
            pool: Vec::new(),
            methods: Vec::new(),
        };
        class.names = [class.class(name), class.class(parent)];
        class
    }

    fn constant(&mut self, tag: u8, content: &[u8]) -> u16 {
        self.pool.push([&[tag], content].concat());
        self.pool.len() as u16
    }

    pub fn text(&mut self, text: &str) -> u16 {
        self.constant(
            1,
            &[&numbers(&[text.len() as u16]), text.as_bytes()].concat(),
        )
    }

    pub fn class(&mut self, name: &str) -> u16 {
        let name = self.text(name);
        self.constant(7, &numbers(&[name]))
    }

    pub fn method_ref(&mut self, class: &str, name: &str, descriptor: &str) -> u16 {
        let member = [self.text(name), self.text(descriptor)];
        let parts = [self.class(class), self.constant(12, &numbers(&member))];
        self.constant(10, &numbers(&parts))
    }

    pub fn attribute(&mut self, name: &str, content: &[u8]) -> Vec<u8> {
        let length = (content.len() as u32).to_be_bytes();
        [&numbers(&[self.text(name)]), &length[..], content].concat()
    }

    /// Adds a public static method.
    pub fn method(&mut self, name: &str, descriptor: &str, code: &Code, attributes: &[Vec<u8>]) {
        let handlers: Vec<_> = code.handlers.iter().map(|it| numbers(it)).collect();
        let header = numbers(&[8, code.locals, 0, code.here()]);
        let content = [header, code.bytes.clone(), table(&handlers), table(&[])].concat();
        let attributes = [&[self.attribute("Code", &content)], attributes].concat();
        let header = numbers(&[PUBLIC_STATIC, self.text(name), self.text(descriptor)]);
        self.methods.push([header, table(&attributes)].concat());
    }

    pub fn bytes(&self) -> Vec<u8> {
        let interfaces: Vec<_> = self.interfaces.iter().map(|&it| numbers(&[it])).collect();
        [
            numbers(&[0xCAFE, 0xBABE, 0, self.version, self.pool.len() as u16 + 1]),
            self.pool.concat(),
            numbers(&[self.access, self.names[0], self.names[1]]),
            table(&interfaces),
            table(&[]),
            table(&self.methods),
            table(&self.attributes),
        ]
        .concat()
    }
}

pub fn numbers(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|it| it.to_be_bytes()).collect()
}

fn table(rows: &[Vec<u8>]) -> Vec<u8> {
    [numbers(&[rows.len() as u16]), rows.concat()].concat()
}
