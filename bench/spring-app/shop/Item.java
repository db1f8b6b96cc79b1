package shop;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.Positive;

@Entity
public class Item {
  @Id @GeneratedValue public Long id;
  @NotBlank public String name;
  @Positive public int price;
}
