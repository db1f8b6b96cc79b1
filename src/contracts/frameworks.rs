//! The annotations by which frameworks assign fields and bind parameters. They go by their simple names.

use crate::stubs::{AnnotatedType, Annotation, TypeKind};

/// Marks on a field that is injected, or on the method that receives its value.
const INJECTORS: &[&str] = &[
    "Inject",
    "Autowired",
    "Value",
    "Resource",
    "EJB",
    "PersistenceContext",
    "PersistenceUnit",
    "Reference",
    "Context",
    "Component",
    "Parameter",
    "Option",
    "Parameters",
    "Argument",
    "ConfigProperty",
    "LazyInit",
    "FXML",
    "Mock",
    "Spy",
    "Captor",
    "InjectMocks",
    "MockBean",
    "SpyBean",
    "MockitoBean",
    "MockitoSpyBean",
    "TempDir",
];

/// The same for a property that is read from a database or a document.
const MAPPINGS: &[&str] = &[
    "Id",
    "EmbeddedId",
    "GeneratedValue",
    "Version",
    "Column",
    "Basic",
    "Embedded",
    "ElementCollection",
    "OneToOne",
    "OneToMany",
    "ManyToOne",
    "ManyToMany",
    "JoinColumn",
    "JsonProperty",
    "JsonSetter",
    "JsonAlias",
    "JsonDeserialize",
    "JacksonInject",
    "JacksonXmlProperty",
    "JsonbProperty",
    "SerializedName",
    "XmlElement",
    "XmlAttribute",
];

/// Marks on a class whose fields are all such properties.
const MAPPED_CLASSES: &[&str] = &[
    "Entity",
    "Embeddable",
    "MappedSuperclass",
    "ConfigurationProperties",
    "JsonAutoDetect",
    "JsonIgnoreProperties",
    "JsonNaming",
    "XmlRootElement",
    "XmlAccessorType",
];

/// Marks on a method that a framework calls before the object or class is used.
const INITIALIZERS: &[&str] = &[
    "Initializer",
    "PostConstruct",
    "Before",
    "BeforeEach",
    "BeforeAll",
    "BeforeClass",
    "BeforeMethod",
    "BeforeTest",
    "BeforeExperiment",
    "Setup",
];

/// Marks on a parameter that takes a part of a web request.
const REQUEST_PARTS: &[&str] = &[
    "RequestParam",
    "RequestHeader",
    "RequestBody",
    "RequestPart",
    "CookieValue",
    "PathVariable",
];

/// Whether the parameter is null when the request lacks its part.
pub(super) fn binds_optional(annotation: &Annotation, ty: &AnnotatedType) -> bool {
    annotation.boolean("required") == Some(false)
        && REQUEST_PARTS.contains(&annotation.simple_name())
        && annotation.value("defaultValue").is_none()
        && !matches!(&ty.kind, TypeKind::Class { name, .. } if matches!(&**name, "java/util/Optional" | "java/util/Map"))
}

pub(super) fn is_injector(annotation: &Annotation) -> bool {
    let name = annotation.simple_name();
    INJECTORS.contains(&name) || MAPPINGS.contains(&name)
}

/// Whether it marks a method that a framework calls to finish an object or a class.
pub fn marks_initializer(annotation: &Annotation) -> bool {
    INITIALIZERS.contains(&annotation.simple_name()) || is_injector(annotation)
}

pub(super) fn fills_class(annotation: &Annotation) -> bool {
    MAPPED_CLASSES.contains(&annotation.simple_name())
}
